daemon_sources += files(
  'actions.c',
  'ids.c',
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
