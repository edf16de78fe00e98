"""One run on its network as a GIF."""

import functools
import os
from pathlib import Path
from typing import Any

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.plots import networks, style
from epiwary.plots.selection import pictures_of
from epiwary.reporting import exports
from epiwary.results.data import ResultData
from epiwary.storage.folder import replacing

_MOST_FRAMES = 200
_MILLISECONDS = 10_000  # of the whole, unless frames would then be too long or too short
_LAST_FRAME = 1500


def animate(result: ResultData, path: str | os.PathLike[str], *view: Any) -> Path:
    """`view` has the arguments of `Pictures.network_picture`."""
    file = exports.file_at(path, "run.gif")
    if file.suffix.lower() != ".gif":
        raise InputError(f"path={show(str(path))} does not end in .gif; an animation is a GIF")
    picture = pictures_of(result).network_picture(*view)
    file.parent.mkdir(parents=True, exist_ok=True)
    with waiting("Drawing the animation"), replacing(file) as unfinished:
        write_gif(picture, unfinished)
    return file


def write_gif(picture: networks.NetworkPicture, path: Path) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    last, frames = len(picture.steps) - 1, []
    rows = [*range(0, last, last // _MOST_FRAMES + 1), last]
    size = style.SIZE[0], networks.HEIGHT
    with exports.figure_of(functools.partial(picture.draw, 0), size) as figure:
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        figure.set_layout_engine("none")  # so that nothing shifts between frames
        for row in rows:
            picture.show(row)
            canvas.draw()
            frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            frames.append(frame.quantize(method=Image.Quantize.FASTOCTREE))
    each = int(np.clip(_MILLISECONDS / len(rows), 60, 400))
    durations = [each] * (len(rows) - 1) + [_LAST_FRAME]
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
