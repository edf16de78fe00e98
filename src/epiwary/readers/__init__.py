"""Reading tables and graph files as networks, and as people's attributes."""

from epiwary.readers.attributes.reading import read_attributes
from epiwary.readers.contact_matrices import read_contact_matrix
from epiwary.readers.counts.reading import read_counts
from epiwary.readers.networks.contact_lists import read_contacts
from epiwary.readers.networks.edge_lists import read_edges

__all__ = ["read_attributes", "read_contact_matrix", "read_contacts", "read_counts", "read_edges"]
