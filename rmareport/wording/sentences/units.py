"""What `run` and `check` tell a user whose figures are not in the unit that the settings name."""


def unit_without_meter_clock(unit: str, groups: list[str], count: int) -> str:
    more = f" and {count - len(groups):,} more" if count > len(groups) else ""
    return (
        f'unit = "{unit}", but the ages of {", ".join(groups)}{more} are in calendar hours. '
        f'To count them in {unit}, set clock = "meter" under [[component]]; to keep hours, set clock = "calendar".'
    )
