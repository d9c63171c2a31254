daemon_sources += files(
  'contents.c',
  'disk.c',
  'ledger.c',
  'saved.c',
  'store.c',
)
