#include "daemon/cli/subcommands.h"

#include <limits.h>

const struct cli_option cli_options[OPTION_LIMIT] = {
    {"config", "F", 'c', "The configuration, if not " DEFAULT_CONFIG_PATH},
    {"device", "JSON", 'd', "Keys of a device's configuration, such as its address"},
    {"protocol", "P", 'p', "The protocol to ask in"},
    {"format", "FORMAT", 'f', "table (the default), json, prometheus or nagios"},
    {"http", "PORT", 'w', "Serve the page on this port, not on any free one"},
    {"png", "DIR", 'g', "Write DIR/NAME.png for each display, and exit"},
    {"set", "NAME/FIELD=VALUE", 's', "Start with this value; may be repeated"},
    {"json", NULL, 'j', "Print JSON, for a program to read"},
    {"debug", NULL, 'v', "Log everything, with the bytes on each link in hex"},
    {"help", NULL, 'h', "Print this"},
    {"version", NULL, 'V', "Print the version"},
};

const struct subcommand subcommands[] = {
    {"run", "[--config F] [--debug]", "Run the daemon; --debug traces the wire",
     "It stays in the foreground, starts without the broker or the displays, and picks\n"
     "each up when it appears. SIGHUP reloads the configuration. Stop the service\n"
     "first, if it uses the same links.\n",
     "run --config site.json\n"
     "run --debug 2>trace.log\n",
     "cv", 0, 0, cli_run},

    {"check", "[--config F]", "List the configuration's faults",
     "Each has its line and key. No link is opened, so the daemon may be running.\n"
     "It fails for a fault, but not for a warning.\n",
     "check\n"
     "check --config site.json\n",
     "c", 0, 0, cli_check},

    {"preview", "[--config F] [--http PORT | --png DIR] [--set NAME/FIELD=VALUE]... [--debug]",
     "Show the configuration on emulated displays, in a browser or as pictures",
     "It prints the address of a page on 127.0.0.1, where buttons work and each field\n"
     "has an input. Saving the file redraws. It touches no real display, broker,\n"
     "Modbus port or saved state, so the daemon may be running. It needs\n"
     "signbridge-emulator.\n",
     "preview --config site.json\n"
     "preview --config site.json --png shots --set board/home=108\n",
     "cwgsv", 0, 0, cli_preview},

    {"schema", "", "Print the configuration's JSON Schema, for an editor",
     "Name it under \"$schema\" in the configuration, and an editor completes and\n"
     "explains the keys. Only \"signbridge check\" finds every fault.\n",
     "schema >signbridge.schema.json\n", "", 0, 0, cli_schema},

    {"send", "DEVICE JSON [--config F]", "Send commands to a device or group and print the results",
     "JSON is a command, an array of them, or - to read a file from standard input,\n"
     "in UTF-8 or UTF-16. It fails unless every result is ok.\n"
     "\"signbridge commands portable\" lists the ops that every display takes.\n",
     "send board '{\"op\": \"text\", \"text\": \"Gate 4 open\"}'\n"
     "send board '{\"op\": \"notify\", \"text\": \"Goal\", \"duration\": 5}'\n"
     "send board - <commands.json\n",
     "c", 2, 2, cli_send},

    {"set", "NAME FIELD=VALUE... [--config F]", "Set fields of a device or group, in one step",
     "FIELD+=AMOUNT adds. If one value is refused, none is set.\n",
     "set board home=3 away=1\n"
     "set board home+=2\n"
     "set board 'text=Gate 4 open'\n",
     "c", 2, INT_MAX, cli_set},

    {"get", "NAME [FIELD] [--config F]", "Print a field's value, or all of them as JSON",
     "It fails if the bridge is offline, or the named field's value is unknown.\n",
     "get board home\n"
     "get board\n",
     "c", 1, 2, cli_get},

    {"show", "NAME [--json] [--config F]", "Print what a display shows",
     "The running daemon tells the layer or page, and each widget's box, text and\n"
     "colour. A group gives this for each of its displays.\n",
     "show board\n"
     "show board --json\n",
     "jc", 1, 1, cli_show},

    {"status", "[NAME...] [--format FORMAT] [--json] [--config F]",
     "List the displays on the broker; fail if one is down",
     "A NAME is a display's, a group's or a bridge's. A display counts as offline if\n"
     "its bridge is. Prometheus gets exit status 0 whenever the broker answered.\n"
     "Nagios gets 2 for a display that is down, and 3 when that cannot be told.\n",
     "status\n"
     "status board desk --json\n"
     "status gym --format nagios\n"
     "status --format prometheus >signbridge.prom\n",
     "fjc", 0, INT_MAX, cli_status},

    {"forget", "BRIDGE [--config F]", "Clear what a retired bridge has left on the broker",
     "Its displays and groups go with it, unless they have moved to another bridge.\n"
     "A bridge that is running is refused.\n",
     "forget annex\n", "c", 1, 1, cli_forget},

    {"watch", "[NAME...] [--config F]", "Follow events, errors and availability",
     "It prints a line for each, until it is stopped. A name brings its bridge along,\n"
     "and a group its displays. A display that is offline comes with the reason.\n",
     "watch\n"
     "watch desk board\n",
     "c", 0, INT_MAX, cli_watch},

    {"scan", "LINK --protocol P [--json] [--debug]",
     "Find displays of unknown settings, with queries only",
     "It tries speeds, framings and addresses, and prints entries to paste into\n"
     "\"devices\". LINK is as in the configuration, or udp://ADDRESS to ask C-Power\n"
     "cards for their MAC. It needs no broker; the daemon must not be using the link.\n",
     "scan /dev/ttyUSB0 --protocol PROTOCOL\n"
     "scan tcp://sign.example:5200 --protocol PROTOCOL\n",
     "pjv", 1, 1, cli_scan},

    {"registers", "[--json] [--config F]", "Print the Modbus map, for a PLC's programmer",
     "Each entry has its address, format and meaning, and what it reads as while its\n"
     "value is unknown. It needs no broker or daemon.\n",
     "registers\n"
     "registers --json --config site.json\n",
     "jc", 0, 0, cli_registers},

    {"commands", "PROTOCOL [--json]", "Print a protocol's commands, or those of \"portable\"",
     "Each comes with its arguments and their limits. The portable ones work on every\n"
     "display.\n",
     "commands portable\n"
     "commands PROTOCOL --json\n",
     "j", 1, 1, cli_commands},

    {"encode", "PROTOCOL JSON [--device JSON]", "Print a native command's packets in hex",
     "JSON is a command, an array of them, or - to read a file from standard input,\n"
     "in UTF-8 or UTF-16. It needs no broker or display.\n",
     "encode PROTOCOL - <commands.json\n"
     "encode PROTOCOL - --device '{\"address\": 2}' <commands.json\n",
     "d", 2, 2, cli_encode},

    {0},
};
