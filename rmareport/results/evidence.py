"""What the reports show beside the results: curves to draw, and the files and lines behind the counts.

These stay out of results.json, which must not depend on the order of rows or the form of a file.
"""

from rmareport.results.assets import AssetStory
from rmareport.results.base import ClassName, Figure, GroupName, Record
from rmareport.results.fleet import RowCounts


class FileReading(RowCounts):
    file: str
    kind: str
    notes: list[str]
    assumptions: list[str]


class CheckExample(Record):
    """A row, asset or group that a check found."""

    check: str
    subject: str | None
    detail: str
    file: str | None
    line: int | None

    def __str__(self) -> str:
        return f"{self.subject}: {self.detail}" + (f" ({self.file}, line {self.line})" if self.file else "")


class SetAside(Record):
    status: str
    cause: str
    rows: int


class Band(Record):
    x: list[float]
    y: list[Figure]
    lower: list[Figure] = []
    upper: list[Figure] = []


class ProbabilityPlot(Record):
    """Each y is a height z on the family's probability paper, which is drawn against ln x."""

    family: str
    points: Band
    line: Band
    ticks: list[tuple[float, float]]  # a share failed, and its z


class CostCurve(Record):
    ages: list[float]
    planned: list[Figure]
    corrective: list[Figure]
    total: list[Figure]
    observed: Band | None = None  # This is the total on the observed survival, as far as that reaches.


class SampleLife(Record):
    asset: str | None
    censoring: str
    entry: float
    lower: float
    upper: Figure


class GroupCurves(GroupName):
    timeline: list[SampleLife] = []
    probability: ProbabilityPlot | None = None
    reliability: Band | None = None
    observed: Band | None = None
    hazard: Band | None = None
    cost: CostCurve | None = None
    cumulative_failures: Band | None = None


class RepairCurves(Record):
    class_: ClassName
    edges: list[float]
    counts: list[int]
    finished_within: Band


class Evidence(Record):
    files: list[FileReading] = []
    set_aside: list[SetAside] = []
    rejections: list[str] = []
    findings: list[CheckExample] = []
    notices: list[str] = []
    groups: list[GroupCurves] = []
    repairs: list[RepairCurves] = []
    assets: list[AssetStory] = []
