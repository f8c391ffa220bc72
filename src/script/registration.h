/* Runs a library's source, which sees nothing but redis.register_function() and a few basics. */
#pragma once

#include "script/library.h"

/* Adds the functions that the source registers. Some may have been added even on failure. */
bool registration_run(Scripting *scripting, Library *library, Slice source, Problem *problem);
