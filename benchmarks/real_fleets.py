"""Five public fleets, each drafted by `init` with only the answers that its owner would give."""

from pathlib import Path

from rmareport.commands.init import write_draft

# For each fleet: its files, and the answer to each question that has one of these words.
FLEETS = {
    "elevators": (["elevators/*05-21.csv", "elevators/*_elevator.csv"], {}),
    "city fleet": (["city-fleet/*"], {}),
    "solar sites": (["solar/*"], {}),
    "GPU servers": (["gpu-servers/*"], {"they 0": "2024-03-30", "How many": "400"}),
    "excavators": (["excavators/excavators.csv"], {}),
}


def draft(name, data, folder):
    """Write the fleet's settings into `folder`, unless they are there. `data` is the folder of the public data."""
    patterns, answers = FLEETS[name]

    def answer(question):
        return next((answers[words] for words in answers if words in question.splitlines()[-1]), "")

    if not (folder / "rmareport.toml").exists():
        write_draft(
            folder, [path for pattern in patterns for path in sorted(Path(data).resolve().glob(pattern))], answer
        )
    return folder
