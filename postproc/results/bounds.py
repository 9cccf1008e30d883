"""How a relative bound is written, so that a verdict's sentence and a table show the same digits."""

# One decimal of a per cent would round too much off a smaller bound.
_SMALL_BOUND = 0.003


def error_bound(share: float | None) -> str:
    """Return a relative bound in per cent, with enough decimals to show a small one. None gives an empty text."""
    if share is None:
        return ""
    return f"±{share:.3%}" if share < _SMALL_BOUND else f"±{share:.1%}"
