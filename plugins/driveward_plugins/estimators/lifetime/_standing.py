"""A life curve's standing, in words."""

from driveward_plugins.estimators._wording import age, count
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.lifetime.reference import HOURS_A_YEAR


def describe_basis(curve: LifeCurve) -> str:
    years = curve.exposure_hours / HOURS_A_YEAR
    record = (
        f"{count(curve.failures, 'failure')} in {years:,.{0 if years >= 10 else 1}f} drive-years"
    )
    return {
        "fleet": f"the fleet's own record of this model ({record})",
        "blended": f"the fleet's own record of this model ({record}), blended with a prior rate",
        "reference": f"Backblaze's record of this model; the fleet's own is still thin ({record})",
        "generic": f"a generic rate for its kind of drive; the fleet's record is thin ({record})",
    }[curve.basis]


def describe_support(curve: LifeCurve) -> str:
    youngest, oldest = (age(hours) for hours in curve.supported_hours)
    if youngest == oldest:
        return f"of about {oldest}"
    return f"up to {oldest}" if not curve.supported_hours[0] else f"from {youngest} to {oldest}"
