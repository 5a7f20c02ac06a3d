"""One reading of a whole set of files."""

from dataclasses import dataclass, field, replace

from rmareport.ingest.evidence.claims import Claim, Proposal


@dataclass
class Draft:
    """A configuration in the making: one proposal for each table that is read, and the settings of the fleet."""

    name: str
    sources: list[Proposal]
    left_out: list[str]  # each table that is not read, and why
    settings: dict[str, Claim] = field(default_factory=dict)  # those of the top level
    suggestions: dict[str, Claim] = field(default_factory=dict)  # settings that are only offered, in comments
    component: dict[str, Claim] = field(default_factory=dict)  # settings for every component
    labels: dict[str, Claim] = field(default_factory=dict)  # the table [labels], if parts are to be read from texts

    def of_kind(self, kind: str) -> list[Proposal]:
        return [source for source in self.sources if source.kind == kind]


def withdraw_proofs(source: Proposal) -> None:
    """Mark every claim of the source as a guess. A proof holds only if the reading as a whole is right."""
    source.is_kind_proved = False
    source.settings = {key: replace(claim, is_proved=False) for key, claim in source.settings.items()}
    source.codes = {name: [replace(code, is_proved=False) for code in codes] for name, codes in source.codes.items()}
