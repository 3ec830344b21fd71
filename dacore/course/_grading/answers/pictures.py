"""A student's picture, checked and made small enough for a page."""

import base64
import io
from dataclasses import dataclass

from PIL import Image, ImageOps

_FORMATS = ("PNG", "JPEG", "GIF", "WEBP")  # none of these can hold a script, as SVG can
_SMALL = 60_000  # bytes; such a picture is kept as it is
_LONGEST_SIDE = 1400  # pixels; enough to read a photograph of a handwritten page
_MOST_PIXELS = 50_000_000


@dataclass(frozen=True)
class Picture:
    kind: str
    content: bytes

    @property
    def address(self) -> str:
        return f"data:{self.kind};base64,{base64.b64encode(self.content).decode()}"


def read_picture(encoded: str) -> Picture | None:
    """The picture in this base64 text, or None if it is damaged, huge or of another kind."""
    try:
        content = base64.b64decode(encoded)
        with Image.open(io.BytesIO(content), formats=_FORMATS) as image:
            image.draft("RGB", (_LONGEST_SIDE, _LONGEST_SIDE))  # decodes a large JPEG coarsely
            if image.width * image.height > _MOST_PIXELS:
                return None
            image.load()
            if len(content) <= _SMALL:
                return Picture(Image.MIME[str(image.format)], content)
            return _shrunk(image)
    except Exception:  # Pillow's decoders fail in many ways on a damaged file
        return None


def _shrunk(image: Image.Image) -> Picture:
    upright = ImageOps.exif_transpose(image).convert("RGBA")
    upright.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    output = io.BytesIO()
    upright.save(output, "WEBP", quality=75, method=2)
    return Picture("image/webp", output.getvalue())
