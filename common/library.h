/* Shared libraries that are loaded when they are first needed, so that a bridge which never needs
 * them does not carry them in its memory. */
#pragma once

#include "common/fault.h"

/* For a list of functions, given as an X macro: a member that points to each, and their names. */
#define LIBRARY_MEMBER(function) __typeof__(function) *(function);
#define LIBRARY_NAME(function) #function " "

struct library {
    const char *file;
    const char *names; /* each followed by a space */
    void *functions;   /* a structure with a pointer for each name */
    _Atomic bool loaded;
};

/* Fills in the functions, unless that has been done. Safe on any thread. */
bool library_load(struct library *library, struct fault *fault);
