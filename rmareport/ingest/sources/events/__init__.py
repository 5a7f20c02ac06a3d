"""Work orders and outages."""

from rmareport.config import Events
from rmareport.ingest.sources.definition import SourceKind
from rmareport.ingest.sources.events.concerns import concern_in_log
from rmareport.ingest.sources.events.reading import read_events
from rmareport.ingest.sources.events.recognition import recognise_events

EVENTS = SourceKind(Events, recognise_events, read_events, concern_in_log)
