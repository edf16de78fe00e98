"""The kinds of network: recorded, activity-driven and static; and information layers."""
