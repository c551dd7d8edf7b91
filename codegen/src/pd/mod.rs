//! What is particular to Pure Data: its patch files, and its own objects.

pub mod help;
mod patch;

/// Pd's own objects and messages to its object maker. It never looks for an external of these names.
const BUILT_IN: &str = "abs append array atan atan2 b bag bang bendin bendout bng change clip clone cnv cos cputime ctlin ctlout dbtopow dbtorms \
    declare del delay div drawcurve drawnumber drawpolygon drawsymbol drawtext element exp expr f file filledcurve filledpolygon float ftom \
    fudiformat fudiparse get getsize hdl hradio hsl hslider i inlet int key keyname keyup line list loadbang log makefilename makenote max metro \
    midiin midiout midirealtimein min mod moses mtof my_canvas namecanvas nbx netreceive netsend notein noteout openpanel oscformat oscparse \
    outlet pack page pd pdcontrol pgmin pgmout pipe plot pointer poly polytouchin polytouchout pow powtodb print qlist r random realtime receive \
    rmstodb route s savepanel savestate scalar sel select send set setsize sin soundfiler spigot sqrt stripnote struct swap symbol sysexin t \
    table tabread tabread4 tabwrite tan text textfile tgl timer toggle touchin touchout trace trigger unpack until v value vdl vradio vsl \
    vslider vu wrap abs~ adc~ bang~ biquad~ block~ bp~ catch~ clip~ cos~ cpole~ czero~ dac~ dbtopow~ dbtorms~ delread~ delread4~ \
    delwrite~ env~ exp~ expr~ fexpr~ fft~ framp~ ftom~ hip~ ifft~ inlet~ line~ log~ lop~ max~ min~ mtof~ noise~ osc~ outlet~ phasor~ pow~ \
    powtodb~ print~ q8_rsqrt~ q8_sqrt~ r~ readsf~ receive~ rfft~ rifft~ rmstodb~ rpole~ rsqrt~ rzero~ s~ samphold~ samplerate~ send~ sig~ \
    slop~ snapshot~ sqrt~ switch~ tabosc4~ tabplay~ tabread~ tabread4~ tabreceive~ tabsend~ tabwrite~ threshold~ throw~ vcf~ vd~ vline~ \
    wrap~ writesf~";

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.split_whitespace().any(|built_in| built_in == name)
}

/// What Pd's help browser shows of a library.
pub fn meta_patch(name: &str, version: &str, objects: &[&str]) -> String {
    let mut patch = patch::Patch::default();
    patch.meta(
        (10, 10),
        &[
            format!("NAME {name}"),
            format!("VERSION v{version}"),
            format!("DESCRIPTION Made with ntcc: {}", objects.join(" ")),
        ],
    );
    patch.finish(300, 100)
}
