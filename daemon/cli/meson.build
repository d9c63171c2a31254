cli_sources = files(
  'asker.c',
  'encode.c',
  'main.c',
  'reference.c',
  'run.c',
  'scan.c',
  'scan_call.c',
  'scan_link.c',
  'send.c',
  'session.c',
  'status.c',
  'watch.c',
)
