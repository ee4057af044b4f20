"""Give every label of a dialog its own Alt key."""

ANOTHER, BEFORE, MORE_OPTIONS, ZOOM = "_Another", "_Before", "_More options", "_Zoom 100%"
# The keys of the labels above, and of GIMP's Help, Reset, Cancel, OK, Load Saved Settings and Save Settings.
_TAKEN = "abmz" + "hrcols"


def with_mnemonics(labels: list[str]) -> list[str]:
    """Each label with an underscore before its key, at the start of a word if possible.

    Keys are assigned by bipartite matching. If there are more labels than keys, later labels share one, and
    GTK cycles through them.
    """
    places = [_places(label) for label in labels]
    owners: dict[str, int] = {}

    def claim(number: int, tried: set[str]) -> bool:
        """Find an augmenting path: take a free key, or one whose owner can move to another."""
        for key in sorted(places[number], key=owners.__contains__):
            if key not in tried:
                tried.add(key)
                if key not in owners or claim(owners[key], tried):
                    owners[key] = number
                    return True
        return False

    for number in range(len(labels)):
        claim(number, set())
    chosen = {number: places[number][key] for key, number in owners.items()}
    marks = (chosen.get(number, next(iter(each.values()), 0)) for number, each in enumerate(places))
    return [f"{label[:at]}_{label[at:]}" for label, at in zip(labels, marks, strict=True)]


def _places(label: str) -> dict[str, int]:
    """The label's candidate keys, best first, each with its index in the label."""
    places: dict[str, int] = {}
    for at in sorted(range(len(label)), key=lambda at: at > 0 and label[at - 1] != " "):
        if label[at].isalpha() and label[at].lower() not in _TAKEN:
            places.setdefault(label[at].lower(), at)
    return places
