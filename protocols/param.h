/* Typed, ranged parameters: the one validator behind commands, replies and the configuration. */
#pragma once

#include "common/fault.h"

enum __attribute__((packed)) param_type {
    PARAM_INT,
    PARAM_BOOL,
    PARAM_ENUM,
    PARAM_COLOR,
    PARAM_TEXT,
    PARAM_BYTES,
    PARAM_LIST,
    PARAM_CONST,  /* on the wire only: `size` bytes holding `min`; skipped in a reply */
    PARAM_NUMBER, /* with a fraction; not for native commands */
    PARAM_JSON,   /* anything, left to the caller; not for native commands */
};

struct choice {
    const char *name;
    int32_t number;
};

/* Arrays of parameters and of choices end in a nameless entry; NULL is an empty array. */
struct param {
    const char *name;
    int64_t min, max;     /* the range; for text, bytes and lists the length (max 0: any) */
    const char *fallback; /* the default, as it would be typed: "0", "red", "true" */
    const struct choice *choices;
    /* A list's element: one parameter for plain values, several for records, which are given as
     * arrays in this order or as objects. */
    const struct param *items;
    const char *help;
    enum param_type type; /* here, where it packs: there are thousands of these */
    bool optional;        /* may be left out although it has no default */
    bool names_only;      /* a choice cannot be given by its number */

    /* The layout, for wire.h. */
    uint8_t size;  /* bytes of a number; for text, bytes and lists, of the count in front */
    uint8_t shift; /* a number of size 0 is shifted by this into the byte before it */
    bool swapped;  /* in the other byte order than the rest of the protocol */
    uint8_t style; /* the driver's own */
};

/* Shorthands for table rows. Further members follow by name: U8("speed", .fallback = "1"). */
// clang-format off
#define PARAMS(...) (const struct param[]){__VA_ARGS__, {0}}
#define CHOICES(...) (const struct choice[]){__VA_ARGS__, {0}}
#define INT(id, low, high, ...) {.name = (id), .type = PARAM_INT, .min = (low), .max = (high), __VA_ARGS__}
#define U8(id, ...) INT(id, 0, 255, .size = 1, __VA_ARGS__)
#define U16(id, ...) INT(id, 0, 65535, .size = 2, __VA_ARGS__)
#define S16(id, ...) INT(id, -32768, 32767, .size = 2, __VA_ARGS__)
#define U32(id, ...) INT(id, 0, 4294967295, .size = 4, __VA_ARGS__)
#define S32(id, ...) INT(id, -2147483648, 2147483647, .size = 4, __VA_ARGS__)
#define BOOL(id, ...) {.name = (id), .type = PARAM_BOOL, .max = 1, __VA_ARGS__}
#define ENUM(id, names, ...) {.name = (id), .type = PARAM_ENUM, .choices = (names), __VA_ARGS__}
#define COLOR(id, ...) {.name = (id), .type = PARAM_COLOR, __VA_ARGS__}
#define TEXT(id, ...) {.name = (id), .type = PARAM_TEXT, __VA_ARGS__}
#define BYTES(id, ...) {.name = (id), .type = PARAM_BYTES, __VA_ARGS__}
#define LIST(id, element, ...) {.name = (id), .type = PARAM_LIST, .items = (element), __VA_ARGS__}
#define CONST(bytes, number) {.name = "", .type = PARAM_CONST, .size = (bytes), .min = (number)}
#define NUMBER(id, low, high, ...) {.name = (id), .type = PARAM_NUMBER, .min = (low), .max = (high), __VA_ARGS__}
#define JSON(id, ...) {.name = (id), .type = PARAM_JSON, __VA_ARGS__}
// clang-format on

size_t param_count(const struct param *params);

/* New JSON of the parameter's own type, or NULL if it has no default. */
json_t *param_default(const struct param *param);

/* NULL if no choice has that number. */
const char *choice_name(const struct choice *choices, int64_t number);

struct value {
    bool present;   /* given, or defaulted */
    bool given;     /* by the user */
    int64_t number; /* int, bool, enum (its wire number), colour */
    size_t size;    /* bytes of text or bytes; elements of a list */
    union {
        double real;
        const char *text; /* UTF-8; followed by a NUL, and may hold some */
        const uint8_t *bytes;
        const struct value *items; /* `size` times the element's parameters, one after another */
        json_t *json;
    };
    void *owned;
};

/* Checks `json`, which may be NULL, against `param`. The value borrows from `json`; release it with
 * value_free() whether or not this succeeds. */
bool value_read(const struct param *param, json_t *json, struct value *value, struct fault *fault);
void value_free(const struct param *param, struct value *value);

enum { PARAM_LIMIT = 32 };

/* One value for each of `params`, in their order. Start with `params` NULL. */
struct args {
    const struct param *params;
    struct value values[PARAM_LIMIT];
};

/* Reads an object's members. Any other key is a fault, except those in the NULL-ended `others`. */
bool args_read(struct args *args, const struct param *params, json_t *object,
               const char *const *others, struct fault *fault);
void args_free(struct args *args);
#define AUTO_ARGS __attribute__((cleanup(args_free)))

/* The value of the parameter `name`, which must exist. */
const struct value *arg(const struct args *args, const char *name);

/* Fails with the nearest name unless `key` is one of `params` or `others`. */
bool param_check_key(const struct param *params, const char *const *others, const char *key,
                     struct fault *fault);

/* A JSON string, borrowed; NULL for anything else, and if a NUL would cut it short. */
const char *word_read(const json_t *json);

/* Reads a finite number, from JSON or from a string that holds nothing else. */
bool number_read(json_t *json, double *number);

/* Reads true and false, 1 and 0, "on" and "off", "yes" and "no". */
bool truth_read(json_t *json, bool *truth);

/* Writes the shortest usual form: 7, not 7.0. */
enum { NUMBER_TEXT_SIZE = 32 };
void number_format(char text[NUMBER_TEXT_SIZE], double number);

/* A new JSON integer if the number is whole, else a real. */
json_t *number_to_json(double number);
