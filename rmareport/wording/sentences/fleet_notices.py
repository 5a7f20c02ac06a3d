"""What `run` and `check` tell a user about a fleet's settings and files, though none of it stops a run."""


def component_entry_unmatched(number: int, classes: list[str], names: list[str]) -> str:
    return (
        f"[[component]] entry {number} (class {', '.join(classes)}; name {', '.join(names)}) "
        "matches no group, so its settings are not used."
    )


def accumulated_files_unread(source: str) -> str:
    return f"The files accumulated for {source} are still archived, but this configuration no longer reads them."


def accumulating_query_edited(source: str) -> str:
    return (
        f"The {source} has a new text, and goes on with the results that were accumulated for its old one. "
        "If it is another query altogether, give it a history of its own."
    )


def warehouse_rebuilt(file: str) -> str:
    return (
        f"The warehouse was found damaged, set aside as {file}, and rebuilt from the archive. No figure is affected. "
        "Check the disk, and then delete that file to end this notice."
    )


def configuration_not_utf8(file: str, encoding: str) -> str:
    return f"{file} is not UTF-8, so it is read as {encoding}. If names look wrong, save it as UTF-8."


def unregistered_setting_idle() -> str:
    return 'unregistered = "keep" has no effect, for there is no register.'


def settings_still_guessed(count: int, file: str) -> str:
    return f"{count} of the settings in {file} are still marked as guesses. Confirm them."


def reading_assumed_of_file(file: str, assumption: str) -> str:
    return f"Assumed: {file}: {assumption}."


def quality_check_tally(severity: str, title: str, count: int, total: int, counted: str, advice: str) -> str:
    return f"{severity.capitalize()}: {title} ({count:,} of {total:,} {counted}). {advice}"


def quality_check_example_line(example: str) -> str:
    return f"  {example}"
