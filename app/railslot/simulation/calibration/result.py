"""What a calibration found."""

from dataclasses import dataclass

from railslot.model import DelayRule, Project
from railslot.simulation.calibration.comparison import StationFit, Validation
from railslot.simulation.calibration.wild_rows import WildRow


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`.

    Attributes:
        project: The project with the new rules, in place of those that they replace.
        rules: The new delay rules. They are fitted to all journeys.
        primary_share: For each class of train, the share of the recorded growth of delay that is
            primary, from 0 to 1.
        fitted_journeys: The number of journeys that the judged rules were fitted to, in a mean
            round of the validation.
        left_out_journeys: The number that were left out of that round, to judge the rules on.
        fits: The simulated delay beside that of the journeys that were left out.
        rmse_mean_s: The root mean square error of the means in `fits`, or None if there are none.
        rmse_sd_s: The same for the standard deviations.
        warnings: Reasons not to rely on the rules, in words.
        seconds: How long the computation took, without loading and compiling.
        validation: The simulation against the journeys that were left out, or None if no journey
            is recorded beyond its first station.
        wild_rows: The recorded times that were set aside.
        findings: What the records showed, and what was inferred from them, in words.
    """

    project: Project
    rules: tuple[DelayRule, ...]
    primary_share: dict[str, float]
    fitted_journeys: int
    left_out_journeys: int
    fits: tuple[StationFit, ...]
    rmse_mean_s: float | None
    rmse_sd_s: float | None
    warnings: tuple[str, ...]
    seconds: float
    validation: Validation | None
    wild_rows: tuple[WildRow, ...]
    findings: tuple[str, ...]

    @property
    def punctuality_observed(self) -> float | None:
        """The share of the journeys left out that were punctual at their last call."""
        return self.validation.punctuality.observed if self.validation else None

    @property
    def punctuality_simulated(self) -> float | None:
        """The same share, simulated with rules that were fitted without those journeys."""
        return self.validation.punctuality.simulated if self.validation else None
