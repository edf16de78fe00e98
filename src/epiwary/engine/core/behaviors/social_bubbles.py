"""`SocialBubbles`."""

from epiwary.jit.compiling import Record, helper

FIELDS = {"susceptible": "f8", "infectious": "f8"}


@helper
def change_contacts(
    row: Record, visible: bool, activity: float, within: float
) -> tuple[float, float]:
    return activity, max(within, row.infectious if visible else row.susceptible)
