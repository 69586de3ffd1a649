"""From a picture with transparency to one on paper."""

import cv2
import numpy as np

from digitrec._util.arrays import Array

_EVEN = 1 / 16  # Where opacity varies by less than this share, it draws nothing.
_OTHER_COLOUR = 40  # Of 255: a mark differs from its ground by more in some channel.
_MARKED_SHARE = 0.001  # Fewer pixels of another colour are noise.
_MOSTLY_COVERED = 0.3  # Strokes alone cover less of a picture.
_CARD_DEPTH = 0.25  # A card's middle lies this share of its short side from any edge; a stroke's lies nearer.
_FAINTEST_CARD = 1 / 8  # Of the ink's opacity.
_WHITE, _DARK = 215, 128
_ERASED_RIM = 0.02  # White that makes this share of the strokes' outline was painted over them, not inside them.
_MOST_SAMPLED = 200_000


def _on(rgba: Array, paper: Array | int) -> Array:
    opacity = rgba[..., 3:].astype(np.uint16)
    return ((rgba[..., :3] * opacity + paper * (255 - opacity) + 127) // 255).astype(np.uint8)


def _usual_colour(rgba: Array, where: Array) -> tuple[Array, bool]:
    """And whether there are marks of another colour."""
    colours = rgba[where][:, :3]
    colours = colours[:: max(1, len(colours) // _MOST_SAMPLED)]
    usual = np.median(colours, axis=0).astype(np.uint8)
    is_other = np.abs(colours.astype(int) - usual).max(axis=1) > _OTHER_COLOUR
    return usual, is_other.mean() > _MARKED_SHARE


def _card(covered: Array) -> Array | None:
    """The largest covered part, if that is a ground to write on and not a stroke."""
    if covered.mean() >= _MOSTLY_COVERED:
        return covered
    _, labels, stats, _ = cv2.connectedComponentsWithStats(covered.view(np.uint8))
    largest = np.ascontiguousarray(labels == 1 + stats[1:, cv2.CC_STAT_AREA].argmax())
    short_side = min(cv2.minAreaRect(cv2.findNonZero(largest.view(np.uint8)))[1])
    depth = cv2.distanceTransform(np.pad(largest, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    is_most = largest.sum() > covered.sum() / 2
    return largest if is_most and depth >= _CARD_DEPTH * short_side else None


def _has_erasures(rgba: Array, solid: Array) -> bool:
    """Whether dark strokes were partly painted over in white, as a drawing program's eraser does."""
    inside = cv2.erode(solid.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    rim = rgba[solid & ~inside][:, :3]
    has_dark_ink = (rgba[solid][:, :3].min(axis=1) < _DARK).any()
    return bool(has_dark_ink and (rim.min(axis=1) > _WHITE).mean() > _ERASED_RIM)


def flattened(rgba: Array) -> Array:
    """(h, w) or (h, w, 3) uint8 from (h, w, 4). Transparency is paper. Where only it varies, it is the picture."""
    alpha = rgba[..., 3]
    if not alpha.any():
        return np.zeros_like(alpha)
    if np.ptp(alpha) < _EVEN * alpha.max():
        return rgba[..., :3]
    solid = alpha > alpha.max() // 2
    for covered in (solid, alpha > _FAINTEST_CARD * alpha.max()):
        _, has_marks = _usual_colour(rgba, covered)
        card = _card(covered) if has_marks else None
        if card is not None:
            paper, is_written_on = _usual_colour(rgba, card)
            if is_written_on:
                return _on(rgba, paper)
    if _has_erasures(rgba, solid):
        return _on(rgba, 255)
    return 255 - (alpha.astype(np.uint16) * 255 // alpha.max()).astype(np.uint8)
