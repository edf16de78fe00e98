"""Reading tables and graph files as networks, and as people's attributes."""

from epiwary.readers.attributes import read_attributes
from epiwary.readers.contact_lists import read_contacts
from epiwary.readers.edge_lists import read_edges

__all__ = ["read_attributes", "read_contacts", "read_edges"]
