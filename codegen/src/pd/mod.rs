//! What is particular to Pure Data: its patch files, and its own objects.

pub mod help;
mod patch;

/// Pd's own objects and messages to its object maker, as of 0.57. It never looks for an external of these names.
const BUILT_IN: &str = "\
    != % & && * *~ + +~ - -~ < << <= == > >= >> abs abs~ adc~ append array atan atan2 b bag bang bang~ bendin \
    bendout biquad~ block~ bng bp~ catch~ change clip clip~ clone cnv cos cos~ cpole~ cputime ctlin ctlout \
    czero_rev~ czero~ dac~ dbtopow dbtopow~ dbtorms dbtorms~ declare del delay delread4~ delread~ delwrite~ div \
    drawcurve drawnumber drawpolygon drawsymbol drawtext element env~ exp expr expr~ exp~ f fexpr~ fft~ file \
    filledcurve filledpolygon float framp~ fswap ftom ftom~ fudiformat fudiparse get getsize hdl hip~ hradio hsl \
    hslider i ifft~ inlet inlet~ int key keyname keyup line line~ list loadbang log log~ lop~ makefilename \
    makenote max max~ metro midiin midiout midirealtimein min min~ mod moses mtof mtof~ my_canvas my_numbox \
    namecanvas nbx netreceive netsend noise~ notein noteout openpanel oscformat oscparse osc~ outlet outlet~ pack \
    page pd pdcontrol pgmin pgmout phasor~ pipe plot pointer poly polytouchin polytouchout pow powtodb powtodb~ \
    pow~ print print~ q8_rsqrt~ q8_sqrt~ qlist r radiobut radiobutton random rdb readsf~ realtime receive receive~ \
    rfft~ rifft~ rmstodb rmstodb~ route rpole~ rsqrt~ rzero_rev~ rzero~ r~ s samphold~ samplerate~ savepanel \
    savestate scalar sel select send send~ set setsize siginfo~ sig~ sin slop~ snake_in~ snake_out~ snake_pick~ \
    snake_split~ snake_sum~ snake~ snapshot~ soundfiler spigot sqrt sqrt~ stripnote struct swap switch~ symbol \
    sysexin s~ t table tabosc4~ tabplay~ tabread tabread4 tabread4~ tabread~ tabreceive~ tabsend~ tabwrite \
    tabwrite~ tan template text textfile tgl threshold~ throw~ timer toggle touchin touchout trace trigger unpack \
    until v value vcf~ vdl vd~ vline~ vpointer vradio vsl vslider vsnapshot~ vu wrap wrap~ writesf~ | ||";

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
