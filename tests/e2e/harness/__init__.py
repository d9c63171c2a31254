"""Real parts for end-to-end tests: Mosquitto, the daemon, the emulator and ser2net."""
