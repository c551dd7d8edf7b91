// The searches of the `search` benchmark in Gecode. Each prints the microseconds of processor time that one search takes,
// and then what it has found.
//   rows         a random all-interval row, with restarts
//   every        all of those rows
//   ruler        the shortest Golomb ruler of nine marks
//   harmoniser   reads chords, a line each from the bass up in C major, and finds the best one for each soprano note after
//                the chord before. It counts the chords read that cost just as much as that.
#include <array>
#include <cstdio>
#include <ctime>
#include <gecode/int.hh>
#include <gecode/minimodel.hh>
#include <gecode/search.hh>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

using namespace Gecode;
using Chord = std::array<int, 4>;

static double now() { return 1e6 * std::clock() / CLOCKS_PER_SEC; }

struct Row : Space {
    IntVarArray notes;

    // With seed 0 it tries the least value first.
    Row(const TupleSet &leaps, unsigned seed) : notes(*this, 12, 0, 11) {
        IntVarArgs intervals(*this, 11, 1, 11);
        for (int i = 0; i < 11; i++) extensional(*this, IntVarArgs({notes[i], notes[i + 1], intervals[i]}), leaps);
        rel(*this, notes[0] == 0);
        distinct(*this, notes);
        distinct(*this, intervals);
        branch(*this, notes, INT_VAR_SIZE_MIN(), seed == 0 ? INT_VAL_MIN() : INT_VAL_RND(Rnd(seed)));
    }
    Row(Row &original) : Space(original) { notes.update(*this, original.notes); }
    Space *copy() override { return new Row(*this); }
};

static TupleSet leaps() {
    TupleSet table(3);
    for (int pair = 0; pair < 144; pair++)
        if (pair / 12 != pair % 12) table.add({pair / 12, pair % 12, (pair % 12 - pair / 12 + 12) % 12});
    table.finalize();
    return table;
}

struct Cheapest : IntMinimizeSpace {
    IntVar total;

    Cheapest() : total(*this, 0, 1000) {}
    Cheapest(Cheapest &original) : IntMinimizeSpace(original) { total.update(*this, original.total); }
    IntVar cost() const override { return total; }
    Space *copy() override { return new Cheapest(*this); }

    // -1 if there is no solution.
    int least() {
        int best = -1;
        BAB<Cheapest> search(this);
        while (std::unique_ptr<Cheapest> found{search.next()}) best = found->total.val();
        return best;
    }
};

static int ruler() {
    Cheapest home;
    IntVarArgs marks(home, 9, 0, 81), distances;
    for (int j = 1; j < 9; j++)
        for (int i = 0; i < j; i++) distances << expr(home, marks[j] - marks[i]);
    rel(home, marks[0] == 0 && marks[1] - marks[0] < marks[8] - marks[7] && home.total == marks[8]);
    rel(home, marks, IRT_LE);
    distinct(home, distances, IPL_BND);
    branch(home, marks, INT_VAR_NONE(), INT_VAL_MIN());
    return home.least();
}

static const IntArgs ROOTS{0, 2, 4, 5, 7, 9, 11, 9, 11, 2, 4, 1, 3, 8, 10};
static const IntArgs THIRDS{4, 5, 7, 9, 11, 0, 2, 1, 3, 6, 8, 5, 7, 0, 2};
static const IntArgs FIFTHS{7, 9, 11, 0, 2, 4, 5, 4, 6, 9, 11, 8, 10, 3, 5};

static int root_of(const Chord &notes) {
    int classes = 0;
    for (int note : notes) classes |= 1 << note % 12;
    int chord = 0;
    while (chord < 14 && classes != (1 << ROOTS[chord] | 1 << THIRDS[chord] | 1 << FIFTHS[chord])) chord++;
    return ROOTS[chord];
}

// The rules and costs of externals/harmoniser.ntcc. If it `is_given`, all of the chord is as in `next`, not just the soprano.
static int harmonise(const Chord &was, const Chord &next, bool is_given) {
    Cheapest home;
    IntVarArgs voices({IntVar(home, 40, 62), IntVar(home, 48, 69), IntVar(home, 53, 74), IntVar(home, next[3], next[3])});
    IntVar chord(home, 0, IntSet({0, 2, 4, 5, 7, 9, 11}).in(next[3] % 12) ? 6 : 14);
    IntVarArgs triad, degrees;
    for (const IntArgs &column : {ROOTS, THIRDS, FIFTHS}) triad << expr(home, element(column, chord));
    static const IntSharedArray classes = [] {
        IntArgs table;
        for (int pitch = 0; pitch < 84; pitch++) table << pitch % 12;
        return IntSharedArray(table);
    }();
    auto pitch_class = [&](const IntVar &pitch) {
        IntVar degree(home, 0, 11);
        element(home, classes, pitch, degree);
        return degree;
    };
    for (int v = 0; v < 4; v++) {
        degrees << pitch_class(voices[v]);
        member(home, triad, degrees[v]);
        if (is_given) rel(home, voices[v] == next[v]);
    }
    for (const IntVar &wanted : triad) member(home, degrees, wanted);
    rel(home, voices, IRT_LE);
    for (int high = 1; high < 4; high++)
        for (int low = 0; low < high; low++)
            if (int interval = (was[high] - was[low]) % 12; interval == 0 || interval == 7)
                rel(home, pitch_class(expr(home, voices[high] - voices[low])) != interval ||
                              (voices[low] == was[low] && voices[high] == was[high]));
    IntArgs by_root;
    for (int root = 0, last = root_of(was); root < 12; root++)
        by_root << IntArgs{6, 2, 2, 5, 5, 0, 8, 3, 1, 1, 6, 6}[(root - last + 12) % 12] +
                       IntArgs{0, 0, 1, 0, 4, 0, 0, 0, 0, 1, 0, 4}[root];
    IntVar leading_notes(home, 0, 4), outer = pitch_class(expr(home, voices[3] - voices[0]));
    count(home, degrees, 11, IRT_EQ, leading_notes);
    const int leap = next[3] - was[3];
    auto costs = [&](int points, const BoolExpr &is_so) { return points * expr(home, is_so); };
    rel(home, home.total == abs(voices[0] - was[0]) / 2 + abs(voices[1] - was[1]) + abs(voices[2] - was[2]) +
                                costs(4, degrees[0] == triad[1]) + costs(14, degrees[0] == triad[2]) +
                                costs(12, voices[3] - voices[2] > 12) + costs(12, voices[2] - voices[1] > 12) +
                                costs(12, leading_notes > 1) + element(by_root, triad[0]) +
                                costs(std::abs(leap) > 2 ? 6 : 0, (outer == 0 || outer == 7) && (voices[0] - was[0]) * leap > 0));
    branch(home, chord + voices, INT_VAR_SIZE_MIN(), INT_VAL_MED());
    return home.least();
}

int main(int count, char **arguments) {
    const std::string job = count > 1 ? arguments[1] : "";
    const TupleSet table = leaps();
    std::vector<Chord> chords;
    for (Chord c; job == "harmoniser" && std::cin >> c[0] >> c[1] >> c[2] >> c[3];) chords.push_back(c);
    std::vector<int> costs;
    int searches = 1, found = 0;
    const double start = now();
    if (job == "rows") {
        searches = 5000;
        for (int seed = 1; seed <= searches; seed++) {
            Row row(table, seed);
            Search::Options options;
            options.cutoff = Search::Cutoff::luby(20);
            found += std::unique_ptr<Row>(RBS<Row, DFS>(&row, options).next()) != nullptr;
        }
    } else if (job == "every") {
        Row row(table, 0);
        for (DFS<Row> search(&row); std::unique_ptr<Row>(search.next());) found++;
    } else if (job == "ruler") {
        found = ruler();
    } else {
        searches = static_cast<int>(chords.size()) - 1;
        for (int i = 0; i < searches; i++) costs.push_back(harmonise(chords[i], chords[i + 1], false));
    }
    const double each = (now() - start) / searches;
    for (size_t i = 0; i < costs.size(); i++) found += costs[i] >= 0 && costs[i] == harmonise(chords[i], chords[i + 1], true);
    std::printf("%f %d\n", each, found);
}
