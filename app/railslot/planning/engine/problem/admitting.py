"""Whether a path keeps to the options of its runs."""

import numpy as np

from railslot.planning.engine.problem.records import Records


def admits(options: Records, path: Records) -> np.ndarray:
    """Which options a path's runs fit."""
    run = options["run"]
    enter, exit_ = path["departure"][run], path["arrival"][run + 1]
    pattern = (np.arange(len(run)), 2 * path["stops"][run] + path["stops"][run + 1])
    fits = options["track"] == path["track"][run]
    fits &= (options["least"][pattern] <= exit_ - enter) & (
        exit_ - enter <= options["most"][pattern]
    )
    fits &= (options["enter_lo"] <= enter) & (enter <= options["enter_hi"])
    return fits & (options["exit_lo"] <= exit_) & (exit_ <= options["exit_hi"])
