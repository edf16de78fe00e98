"""Reading tables and graph files as networks."""

from epiwary.readers.contact_lists import read_contacts
from epiwary.readers.edge_lists import read_edges

__all__ = ["read_contacts", "read_edges"]
