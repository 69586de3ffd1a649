"""How many centres are worth trying on a few samples."""

_SAFE = 4  # Samples for each centre. With about one, a network on the centres fits only the noise.
_TRIED = (2.5, 4, 8, 16)  # Samples for each centre.


def fewer_centres(asked: int, samples: int) -> list[int]:
    """The numbers to try, the largest first. There are none if the samples can bear what was asked for."""
    if asked * _SAFE <= samples:
        return []
    return list(dict.fromkeys(min(asked, max(2, int(samples / each))) for each in _TRIED))
