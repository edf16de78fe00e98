"""Reading contact lists and edge lists as people have them."""

from epiwary.networks.reading.contact_lists import read_contacts
from epiwary.networks.reading.edge_lists import read_edges

__all__ = ["read_contacts", "read_edges"]
