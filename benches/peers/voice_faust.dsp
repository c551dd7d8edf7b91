// The job of voice.ntcc, in Faust.
import("stdfaust.lib");
gate = checkbox("gate");
pitch = hslider("pitch", 440, 20, 2000, 1);
level = (\(v).(select2(gate, v * 0.9999, min(1, v + 0.005))) ~ _)';
process = os.osc(pitch * (1 + level)) * level;
