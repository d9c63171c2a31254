/* Shorthands for the command tables. */
#pragma once

#include "protocols/slcd/slcd.h"

// clang-format off
#define OP(id, mnemonic, sentence) \
    .name = (id), .ref = (mnemonic), .word = (mnemonic), .summary = (sentence)
#define TAKES(...) .params = PARAMS(__VA_ARGS__)
#define GIVES(...) .reply = PARAMS(__VA_ARGS__)
#define ASKS(...) .flags = CMD_QUERY, GIVES(__VA_ARGS__)
#define LISTS .traits = LISTING, ASKS(LIST("lines", PARAMS(TEXT("line"))))
#define REPEATABLE .flags = CMD_REPEATABLE
#define STORED .flags = (CMD_REPEATABLE | CMD_FLASH)
#define DANGEROUS .flags = CMD_DANGEROUS
#define OPTIONAL .optional = true

/* Fixed text in a command or a reply. */
#define LITERAL(text) {.name = "", .type = PARAM_CONST, .help = (text)}

/* The longer side of the largest panel, since any of them may stand upright. */
#define COORDINATE(id, ...) INT(id, 0, 479, __VA_ARGS__)
#define POINT COORDINATE("x"), COORDINATE("y")
#define AREA COORDINATE("x0"), COORDINATE("y0"), COORDINATE("x1"), COORDINATE("y1")
#define VERTICES(most) \
    LIST("points", PARAMS(INT("x", -479, 479), INT("y", -479, 479)), .min = 1, .max = (most))
#define ANGLE(id) INT(id, 0, 360, .help = "degrees")
#define BITMAP(id, ...) INT(id, 1, 65535, .help = "a stored bitmap's number", __VA_ARGS__)
#define MACRO(id, ...) \
    TEXT(id, .min = 1, .max = 97, .help = "number or name, and any :label", __VA_ARGS__)
#define MACRO_ARGUMENTS \
    LIST("arguments", PARAMS(TEXT("argument", .style = ARGUMENT)), .max = 10, OPTIONAL)
#define SLOT INT("index", 0, 9)
#define ON BOOL("on", .style = SWITCH)
#define LEVEL \
    U8("level"), ENUM("adjust", CHOICES({"set", 0}, {"up", '+'}, {"down", '-'}), .fallback = "set")
#define SPELL(first, second) ((first) << 8 | (second))
// clang-format on
