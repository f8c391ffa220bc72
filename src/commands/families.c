#include "commands/families.h"

const CommandFamily *const command_families[] = {
    NULL,
};
