/* Links two models' libraries into one program. It sends its arguments to `notes`, then runs `sound`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "notes.h"
#include "sound.h"

static int tick;

static void print(void *user, const char *port, const notes_Atom *atoms, size_t count) {
    (void)user;
    printf("%d %s", tick, port);
    for (size_t position = 0; position < count; position++) {
        if (atoms[position].kind == notes_Kind_Symbol) printf(" %s", atoms[position].symbol);
        else printf(" %.15g", atoms[position].real);
    }
    printf("\n");
}

static void free_it(void *user, const char *port, const notes_Atom *atoms, size_t count) {
    (void)port, (void)atoms, (void)count;
    notes_free(*(const notes_Object **)user);
}

int main(int count, char **arguments) {
    const notes_Object *notes = notes_new(NULL, (notes_Callbacks){.output = print});
    for (int position = 2; position < count; position++) {
        if (strcmp(arguments[position], "bang") == 0) notes_tick(notes), tick++;
        else if (!notes_send_text(notes, arguments[position])) return 1;
    }
    if (notes_send_text(notes, "pitch 500") || notes_send_text(notes, "pitch 500") || notes_new("x y z", (notes_Callbacks){0})) return 2;
    notes_free(notes);
    notes = notes_new("", (notes_Callbacks){.output = free_it, .user = &notes});
    notes_tick(notes);

    const sound_Object *sound = sound_new("", (sound_Callbacks){0});
    sound_send_text(sound, "seed 1");
    for (int done = 0; done < atoi(arguments[1]); done += 64) {
        float samples[64], *outputs[] = {samples};
        const float *inputs[] = {samples};
        for (int sample = 0; sample < 64; sample++) samples[sample] = 0.25f;
        if (sound_process(sound, inputs, outputs, 64)) sound_flush(sound);
        for (int sample = 0; sample < 64; sample++) printf("sample %.9g\n", samples[sample]);
    }
    sound_free(sound);
    return 0;
}
