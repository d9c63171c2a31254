daemon_sources += files(
  'saved.c',
  'store.c',
)
