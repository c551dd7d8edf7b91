/* Plays a script on the stand-in, a command to a line. It is part of MaxAPI.dll, and the program only calls `play`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "max.h"

enum { BLOCK = 64, RACE = 20000, PATIENCE = 3000 };

static long read_atoms(Atom *atoms) {
    long count = 0;
    for (char *word, *end; (word = strtok(NULL, " \r\n")); count++) {
        double real = strtod(word, &end);
        if (*end) atoms[count] = (Atom){A_SYM, .symbol = gensym(word)};
        else atoms[count] = strchr(word, '.') ? (Atom){A_FLOAT, .real = real} : (Atom){A_LONG, .integer = (int64_t)real};
    }
    return count;
}

static void send_in(long number, long count, Atom *atoms) {
    typedef void (*Gimme)(void *, Symbol *, long, Atom *);
    inlet = number;
    if (atoms->type == A_SYM && atoms->symbol == gensym("bang")) ((void (*)(void *))method_named("bang", A_NOTHING))(box.object);
    else if (atoms->type == A_SYM) ((Gimme)method_named("anything", A_GIMME))(box.object, atoms->symbol, count - 1, atoms + 1);
    else if (count > 1) ((Gimme)method_named("list", A_GIMME))(box.object, gensym("list"), count, atoms);
    else if (atoms->type == A_LONG) ((void (*)(void *, int64_t))method_named("int", A_LONG))(box.object, atoms->integer);
    else ((void (*)(void *, double))method_named("float", A_FLOAT))(box.object, atoms->real);
    inlet = 0;
}

static void schedule(long count, Atom *atoms) { is_scheduler = 1, send_in(0, count, atoms), is_scheduler = 0; }

static Atom late[MOST];
static long late_count;
static void send_late(void) { schedule(late_count, late); }

/* One buffer is both the input and the output. */
static void perform(double input, int prints) {
    double samples[BLOCK], *buffers[] = {samples};
    for (int sample = 0; sample < BLOCK; sample++) samples[sample] = input;
    is_performing = 1;
    box.perform(box.object, &box, buffers, box.signal_inlets, buffers, 1, BLOCK, 0, NULL);
    is_performing = 0;
    for (int sample = 0; prints && sample < BLOCK; sample++) printf("sample %.17g\n", samples[sample]);
}

static DWORD WINAPI race(void *message) {
    is_scheduler = 1;
    for (int round = 0; round < RACE; round++) {
        if (box.perform) perform(0, 0);
        else send_in(0, 1, message);
    }
    return 0;
}

static void print_hints(void) {
    long inlets = box.proxy_count + (box.signal_inlets ? box.signal_inlets : 1);
    for (long port = 0; port < inlets + box.outlet_count; port++) {
        char text[501] = {[500] = 1};
        void (*assist)(void *, void *, long, long, char *) = (void *)method_named("assist", A_CANT);
        assist(box.object, NULL, port < inlets ? 1 : 2, port < inlets ? port : port - inlets, text);
        require(text[500] == 1, "a hint has at most 500 bytes");
        printf("%s: %s\n", port < inlets ? "inlet" : "outlet", text);
    }
}

/* Windows refuses to replace a file while anyone has it open, as `watch` does for a moment. Editors try again too. */
static void replace_file(const char *from, const char *to) {
    for (int tries = 0; !MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING); tries++) require(tries < PATIENCE, "rename"), Sleep(20);
}

/* Lets time pass until the object prints something. */
static void await_a_line(void) {
    long before = box.printed;
    for (int tries = 0; box.printed == before; tries++) require(tries < PATIENCE, "await"), Sleep(20), run_clocks(), run_qelem();
}

static void obey(const char *command, long count, Atom *atoms) {
    if (!strcmp(command, "new") && !make(count, atoms)) puts("no object");
    if (!strcmp(command, "free")) object_free(box.object);
    if (!strcmp(command, "send")) send_in((long)atoms->integer, count - 1, atoms + 1);
    if (!strcmp(command, "schedule")) schedule(count, atoms);
    if (!strcmp(command, "interrupt")) memcpy(late, atoms, sizeof late), late_count = count, box.interruption = send_late;
    if (!strcmp(command, "idle")) run_clocks(), run_qelem();
    for (int done = 0; !strcmp(command, "elapse") && done < atoms->integer; done++) run_clocks(), scheduler_time++;
    if (!strcmp(command, "saveas")) abstraction_folder = atoms->symbol->name;
    if (!strcmp(command, "rate")) sample_rate = (float)atoms->integer;
    if (!strcmp(command, "await")) await_a_line();
    if (!strcmp(command, "print")) printf("now: %d\n", (int)atoms->integer);
    if (!strcmp(command, "assist")) print_hints();
    if (!strcmp(command, "dblclick")) ((void (*)(void *))method_named("dblclick", A_CANT))(box.object);
    if (!strcmp(command, "feedback")) box.feedback = (long)atoms->integer;
    if (!strcmp(command, "fatal")) box.fatal = (long)atoms->integer;
    if (!strcmp(command, "rename")) replace_file(atoms[0].symbol->name, atoms[1].symbol->name);
    if (!strcmp(command, "dsp")) {
        short cords[MOST] = {(short)atoms->integer};
        ((void (*)(void *, void *, short *, double, long, long))method_named("dsp64", A_CANT))(box.object, &box, cords, 48000, BLOCK, 0);
    }
    for (int done = 0; !strcmp(command, "perform") && done < atoms->integer; done += BLOCK) perform(atoms[1].real, 1), run_clocks();
    if (!strcmp(command, "race")) {
        box.is_quiet = 1;
        HANDLE other = CreateThread(NULL, 0, race, atoms, 0, NULL);
        for (int round = 0; round < RACE; round++) send_in(0, count, atoms), run_clocks();
        WaitForSingleObject(other, INFINITE);
        printf("raced: %ld\n", box.sent);
    }
}

API int play(const char *external, const char *script) {
    char line[2048];
    GetCurrentDirectoryA(sizeof folder, folder);
    HMODULE library = LoadLibraryA(external);
    FILE *lines = fopen(script, "r");
    require(library && lines && GetProcAddress(library, "ext_main"), "the external loads, and has an ext_main");
    ((void (*)(void *))(Method)GetProcAddress(library, "ext_main"))(NULL);
    while (lines && fgets(line, sizeof line, lines)) {
        Atom atoms[MOST];
        const char *command = strtok(line, " \r\n");
        obey(command, read_atoms(atoms), atoms);
    }
    if (lines) fclose(lines);
    return puts("end") < 0;
}
