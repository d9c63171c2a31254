install_man('man/signbridge.1', 'man/signbridge-emulator.1', 'man/signbridge.json.5')
install_subdir(
  meson.current_source_dir(),
  install_dir: doc_dir,
  strip_directory: true,
  exclude_directories: 'man',
  exclude_files: 'meson.build',
)
