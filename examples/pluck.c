/* Plucks the shipped string from C, and prints its samples.
 *
 *   ntcc build --host c --out lib externals/karplus.ntcc
 *   cc -Ilib examples/pluck.c -Llib -lkarplus -Wl,-rpath,lib -o pluck
 */
#include <stdio.h>

#include "karplus.h"

enum { BLOCK = 64, BLOCKS = 100 };

int main(void) {
    karplus_Callbacks callbacks = {0};
    const karplus_Object *string = karplus_new("", callbacks);
    if (!string || !karplus_send_text(string, "length 100")) return 1;

    float samples[BLOCK];
    float *outputs[KARPLUS_SIGNAL_OUTPUTS] = {samples};
    for (int block = 0; block < BLOCKS; block++) {
        karplus_Atom gate = {.kind = karplus_Kind_Int, .integer = block < 4};
        karplus_send(string, "gate", &gate, 1);
        if (karplus_process(string, NULL, outputs, BLOCK)) karplus_flush(string);
        for (int sample = 0; sample < BLOCK; sample++) printf("%.9g\n", samples[sample]);
    }
    karplus_free(string);
    return 0;
}
