/* The configuration's JSON Schema (draft 7), for editors. */
#pragma once

#include "protocols/param.h"

/* The caller owns the result. */
json_t *config_schema(void);

/* The rest is for schema.c alone. Each function returns new JSON, and takes over the JSON that it
 * is given. */

/* A reference to a definition. A row of type PARAM_JSON refers to the one of its own name. */
json_t *schema_ref(const char *name);

/* `json` with `key` set, unless `value` is NULL. */
json_t *schema_with(json_t *json, const char *key, json_t *value);

json_t *schema_of_param(const struct param *param);

/* An object with these keys and no others. Where it is `templated`, any value may be a template. */
json_t *schema_of_table(const struct param *params, bool templated);

/* Adds the definitions that schema_of_param() refers to. */
void schema_define_values(json_t *definitions);
