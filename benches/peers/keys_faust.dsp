// The job of keys.ntcc, in Faust. The patch says which voice gets a note.
import("stdfaust.lib");
voice(v) = os.osc(hertz) * level with {
    hertz = ba.midikey2hz(hslider("pitch%v", 60, 0, 127, 1));
    level = hslider("velocity%v", 0, 0, 127, 1) / 127 : si.smooth(1 - 200 / ma.SR);
};
process = sum(v, 8, voice(v)) / 8;
