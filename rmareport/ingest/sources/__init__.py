"""The kinds of source. Each has one definition, which says what its fields are, and how to recognise and read it."""

from rmareport.ingest.sources.assets import ASSETS
from rmareport.ingest.sources.demands import DEMANDS
from rmareport.ingest.sources.events import EVENTS
from rmareport.ingest.sources.lives import LIVES
from rmareport.ingest.sources.meters import METERS

KINDS = {kind.settings.kind: kind for kind in (ASSETS, EVENTS, METERS, LIVES, DEMANDS)}
