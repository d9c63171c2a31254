daemon_sources += files(
  'inbox.c',
  'removal.c',
  'replays.c',
  'reports.c',
  'retained.c',
  'sources.c',
  'status.c',
  'topics.c',
  'wide.c',
)
