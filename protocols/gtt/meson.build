protocols_sources += files(
  'commands_drawing.c',
  'commands_input.c',
  'commands_module.c',
  'commands_objects.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'font.c',
  'picture.c',
  'screen.c',
)
