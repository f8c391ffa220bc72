/* What people are told about the settings, written from their rows. */
#pragma once

#include "base/buffer.h"

/* Appends the text of --help. */
void manual_write_help(Buffer *out);

/* Appends the generated part of docs/settings.md, in Markdown. */
void manual_write_reference(Buffer *out);
