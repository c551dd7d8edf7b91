/* externals/philosophers.ntcc, written by hand: one atomic sequence is one time unit.
 * A philosopher's phase, and each chopstick's holder, are those of the unit that has just run. */
#ifndef N
#define N 5
#endif
#define NOBODY N
#define FIRST(i) (i % 2 == 0 -> i : (i + 1) % N)
#define SECOND(i) (i % 2 == 0 -> (i + 1) % N : i)
#define WANTS(i, j) (phase[i] == reaching && FIRST(i) == j || phase[i] == reaching_again && SECOND(i) == j)
#define LEFT(j) ((j + N - 1) % N)

mtype = { thinking, reaching, reaching_again, eating, finishing };
mtype phase[N] = thinking;
byte holder[N] = NOBODY;
bool together;

#define EATS(i) (phase[i] == eating || phase[i] == finishing)
#define HUNGRY(i) (phase[i] == reaching || phase[i] == reaching_again)

active proctype table() {
    byte i;
    do
    :: atomic {
        for (i : 0 .. N - 1) {
            if
            :: phase[i] == thinking
            :: phase[i] == thinking -> phase[i] = reaching
            :: phase[i] == reaching -> phase[i] = (holder[FIRST(i)] == i -> reaching_again : reaching)
            :: phase[i] == reaching_again && holder[SECOND(i)] != i
            :: phase[i] == reaching_again && holder[SECOND(i)] == i || phase[i] == eating -> phase[i] = eating
            :: phase[i] == reaching_again && holder[SECOND(i)] == i || phase[i] == eating -> phase[i] = finishing
            :: phase[i] == finishing -> phase[i] = thinking; holder[i] = NOBODY; holder[(i + 1) % N] = NOBODY
            fi
        }
        for (i : 0 .. N - 1) {
            if
            :: holder[i] == NOBODY && WANTS(i, i) -> holder[i] = i
            :: holder[i] == NOBODY && WANTS(LEFT(i), i) -> holder[i] = LEFT(i)
            :: else
            fi;
            together = together || EATS(i) && EATS(LEFT(i))
        }
        i = 0
    }
    od
}

ltl exclusion { [] !together }
ltl no_starvation { [] (HUNGRY(0) -> <> EATS(0)) }
