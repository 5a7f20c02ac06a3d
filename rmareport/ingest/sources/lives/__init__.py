"""Life tables: of ages, or of the dates on which items were fitted and removed."""

from rmareport.config import Lives
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.sources.lives.concerns import concern_in_life_table
from rmareport.ingest.sources.lives.reading import read_lives
from rmareport.ingest.sources.lives.recognition import recognise_lives

LIVES = SourceKind(Lives, recognise_lives, read_lives, concern_in_life_table)
