"""Reading contact lists and edge lists as people have them."""

from epiwary.readers.contact_lists import read_contacts
from epiwary.readers.edge_lists import read_edges

__all__ = ["read_contacts", "read_edges"]
