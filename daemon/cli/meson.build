cli_sources = files(
  'encode.c',
  'main.c',
  'reference.c',
  'run.c',
  'send.c',
  'session.c',
  'status.c',
  'watch.c',
)
