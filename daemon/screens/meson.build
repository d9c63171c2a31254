daemon_sources += files(
  'commands.c',
  'compose.c',
  'message.c',
  'notifications.c',
  'ops.c',
  'picture_file.c',
  'pictures.c',
  'screen.c',
)
