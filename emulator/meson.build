# The emulator links nothing from protocols/: a misreading of a manual must not cancel itself out.
emulator_sources = files(
  'canvas.c',
  'canvas_text.c',
  'conduct.c',
  'datagram.c',
  'delay.c',
  'display.c',
  'font.c',
  'http.c',
  'journal.c',
  'line.c',
  'main.c',
  'models.c',
  'monitor.c',
  'options.c',
  'pacer.c',
  'preview.c',
  'report.c',
  'site.c',
  'sockets.c',
  'speed.c',
  'support.c',
)
emulator_sources += files(
  'cpower/card.c',
  'cpower/content.c',
  'cpower/effects.c',
  'cpower/files.c',
  'cpower/framing.c',
  'cpower/messages.c',
  'cpower/model.c',
  'cpower/queries.c',
  'cpower/render.c',
  'cpower/text.c',
  'cpower/variables.c',
)
emulator_sources += files(
  'gtt/buffers.c',
  'gtt/card.c',
  'gtt/controls.c',
  'gtt/describe.c',
  'gtt/drawing.c',
  'gtt/faces.c',
  'gtt/files.c',
  'gtt/graphs.c',
  'gtt/keypad.c',
  'gtt/labels.c',
  'gtt/model.c',
  'gtt/objects.c',
  'gtt/project.c',
  'gtt/system.c',
  'gtt/text.c',
  'gtt/touch.c',
  'gtt/wire.c',
)
emulator_sources += files('leopard/events.c', 'leopard/leopard.c', 'leopard/model.c')
emulator_sources += files(
  'op7100/buttons.c',
  'op7100/commands.c',
  'op7100/drawing.c',
  'op7100/engine.c',
  'op7100/keyboard.c',
  'op7100/player.c',
  'op7100/storage.c',
)
emulator_sources += files(
  'slcd/animation.c',
  'slcd/bitmaps.c',
  'slcd/buttons.c',
  'slcd/charts.c',
  'slcd/command.c',
  'slcd/describe.c',
  'slcd/environment.c',
  'slcd/gauges.c',
  'slcd/line.c',
  'slcd/macros.c',
  'slcd/memory.c',
  'slcd/model.c',
  'slcd/parse.c',
  'slcd/ports.c',
  'slcd/shapes.c',
  'slcd/system.c',
  'slcd/text.c',
  'slcd/touch.c',
  'slcd/transfer.c',
  'slcd/variables.c',
)

emulator_sources += custom_target(
  input: files(
    'web/api.js',
    'web/card.js',
    'web/dom.js',
    'web/fields.js',
    'web/index.html',
    'web/keys.js',
    'web/page.js',
    'web/preview.css',
    'web/preview.html',
    'web/preview.js',
    'web/screen.js',
    'web/style.css',
    'web/traffic.js',
  ),
  output: 'assets.c',
  command: [find_program('embed.py'), '@INPUT@'],
  capture: true,
)

# Where Debian keeps DejaVu, and then where others do.
font_directory = '/usr/share/fonts/truetype/dejavu'
foreach directory : ['/usr/share/fonts/dejavu', '/usr/share/fonts/TTF']
  if import('fs').exists(directory / 'DejaVuSans.ttf')
    font_directory = directory
  endif
endforeach
emulator_arguments = ['-DFONT_DIRECTORY="@0@"'.format(font_directory)]

emulator_dependencies = [
  dependency('freetype2', include_type: 'system'),
  dependency('gdlib'),
  dependency('libevent_extra'),
  cc.find_library('util'),
  jansson,
  libevent,
  libm,
  libmosquitto,
]
