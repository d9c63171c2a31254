# `./dev fuzz` links the targets with libFuzzer. Any other build makes each a test of its seeds.
with_libfuzzer = '-fsanitize=fuzzer-no-link' in get_option('c_args')

fuzz_kit = declare_dependency(
  link_with: static_library(
    'fuzz_kit',
    ['answer.c', 'dialogue.c', 'fixture.c', 'input.c', 'sample.c'],
    dependencies: config_dep,
  ),
  dependencies: config_dep,
)
fuzz_main = with_libfuzzer ? declare_dependency(link_args: '-fsanitize=fuzzer') : declare_dependency(
  link_with: static_library('fuzz_replay', 'replay.c', dependencies: protocols_dep),
)

fuzz_targets = {
  'message': {'json': true},
  'config': {'json': true, 'link_args': '-Wl,--wrap=access,--wrap=file_read'},
  'template': {},
  'fit': {},
  'telnet': {'needs': transports_dep},
  'source': {},
  'expression': {},
  'state': {'json': true, 'link_args': '-Wl,--wrap=broker_open,--wrap=subscription_new,--wrap=serial_open,--wrap=fsync', 'needs': daemon_dep},
  'sparkplug': {'link_args': '-Wl,--wrap=serial_open', 'needs': [daemon_dep, declare_dependency(sources: sparkplug_payload[1])]},
  'modbus': {'needs': daemon_dep},
  'picture': {'needs': dependency('zlib')},
}
foreach name : ['cpower', 'gtt', 'slcd', 'op7100', 'leopard']
  fuzz_targets += {name: {'source': 'decoder', 'c_args': '-DFUZZ_DRIVER="@0@"'.format(name)}}
endforeach

foreach name, target : fuzz_targets
  program = executable(
    'fuzz_' + name,
    'fuzz_@0@.c'.format(target.get('source', name)),
    target.get('json', false) ? 'mutate_json.c' : [],
    c_args: target.get('c_args', []),
    link_args: target.get('link_args', []),
    dependencies: [fuzz_main, fuzz_kit, target.get('needs', [])],
  )
  if not with_libfuzzer
    test('seeds_' + name, program, args: meson.current_source_dir() / 'seeds' / name)
  endif
endforeach
