# Only its headers: wire.c loads the library when Sparkplug is first configured.
protobuf_c = dependency('libprotobuf-c')
daemon_needs += protobuf_c.partial_dependency(compile_args: true, includes: true)

sparkplug_payload = custom_target(
  input: 'payload.proto',
  output: ['payload.pb-c.c', 'payload.pb-c.h'],
  command: [
    find_program('protoc-c'),
    '--proto_path=@CURRENT_SOURCE_DIR@',
    '--proto_path=' + protobuf_c.get_variable('includedir'),
    '--c_out=@OUTDIR@',
    '@INPUT@',
  ],
)
daemon_sources += sparkplug_payload
daemon_sources += files(
  'commands.c',
  'herald.c',
  'node.c',
  'peer.c',
  'peers.c',
  'samples.c',
  'sparkplug.c',
  'tags.c',
  'uplink.c',
  'wire.c',
)
