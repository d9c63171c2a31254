daemon_sources += files(
  'commands.c',
  'compose.c',
  'images.c',
  'message.c',
  'notifications.c',
  'ops.c',
  'order.c',
  'picture_file.c',
  'pictures.c',
  'screen.c',
  'screens.c',
  'touch.c',
)
