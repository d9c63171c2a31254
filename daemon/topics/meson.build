daemon_sources += files(
  'inbox.c',
  'ledger.c',
  'removal.c',
  'reports.c',
  'retained.c',
  'sources.c',
  'status.c',
)
