//! The clock's thread: it takes what comes, and runs each unit when that is due.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant, UNIX_EPOCH};

use ntcc_formats::osc::{Inbox, Obey, OscError};
use ntcc_formats::trace::{self, Directive};
use ntcc_host::Watcher;
use ntcc_runtime::{Engine, OwnedAtom, Report};

use super::clock::Clock;
use super::desk::Desk;
use super::notes::{Ear, Hands};
use super::state_file::StateFile;
use super::systemd::Supervisor;
use super::watch::Compiled;
use super::web::{self, Order, Question};
use super::{BACKLOG, Event};
use crate::failure::{Failure, Status};
use crate::resend::Resend;

/// How often the devices and the supervisor are looked after, however long a unit is.
const CHORES: Duration = Duration::from_millis(50);

pub struct Performance<'a> {
    pub engine: Engine,
    pub desk: Desk<'a>,
    pub ear: Option<Ear>,
    pub inbox: Inbox,
    pub clock: Clock,
    pub state_file: Option<StateFile>,
    pub watcher: Option<Watcher<Compiled>>,
    pub supervisor: Option<Supervisor>,
    pub chores_due: Instant,
}

impl Performance<'_> {
    /// Runs one of the inbox's methods, with the time and a way to carry out commands.
    fn with_inbox(&mut self, method: impl FnOnce(&mut Inbox, Duration, &mut Engine, Obey<'_>) -> Vec<OscError>) {
        let desk = &mut self.desk;
        let obey = &mut |engine: &mut Engine, command| {
            desk.obey(engine, command).unwrap_or_else(|refusal| desk.log.refuse(refusal))
        };
        let errors = method(&mut self.inbox, UNIX_EPOCH.elapsed().unwrap_or_default(), &mut self.engine, obey);
        errors.into_iter().for_each(|error| self.desk.log.refuse(error));
    }

    /// An error is for the page to show.
    fn obey(&mut self, order: Order) -> Result<(), String> {
        match order {
            Order::Command(command) => {
                self.inbox.prepare_for(&command);
                self.desk.obey(&mut self.engine, command).map_err(|refusal| refusal.to_string())
            }
            Order::Input(line) => {
                let (input, atoms) = trace::read_message(&self.engine, &line).map_err(|cause| cause.to_string())?;
                let atoms: Vec<_> = atoms.iter().map(OwnedAtom::atom).collect();
                self.engine.send(input, &atoms).map_err(|error| error.to_string())
            }
        }
    }

    fn do_chores(&mut self) {
        let now = Instant::now();
        if now < self.chores_due {
            return;
        }
        self.chores_due = now + CHORES;
        self.supervisor.iter_mut().for_each(|supervisor| supervisor.pulse(now));
        // Otherwise all devices are about to be.
        if self.desk.resend == Resend::No && !self.engine.is_seeking() && !self.engine.is_halted() {
            self.desk.outputs.routes.bring_up_to_date(&self.engine, &mut self.desk.log);
        }
    }

    /// Takes what comes, and ends notes, until it is time. Returns false if told to stop.
    fn wait(&mut self, events: &Receiver<Event>) -> bool {
        for count in 0.. {
            self.do_chores();
            let until = if self.engine.is_seeking() { Instant::now() } else { self.clock.due() };
            let release = self.desk.outputs.hands.as_mut().and_then(Hands::release_due);
            let next = release.map_or(until, |release| release.min(until)).min(self.chores_due);
            match events.recv_timeout(next.saturating_duration_since(Instant::now())) {
                Ok(Event::Stop) => return false,
                Ok(Event::Osc(datagram)) => {
                    self.with_inbox(|inbox, now, engine, obey| inbox.receive(&datagram, now, engine, obey))
                }
                Ok(Event::Midi(bytes, time)) => {
                    let heard = self.ear.as_mut().map(|ear| ear.hear(&bytes, time, &mut self.engine));
                    heard.and_then(Result::err).into_iter().for_each(|error| self.desk.log.refuse(error));
                }
                Ok(Event::Web(Question::Look(answer))) => drop(answer.try_send(web::sight(self))),
                Ok(Event::Web(Question::Obey(order, answer))) => drop(answer.try_send(self.obey(order))),
                Err(_) if Instant::now() >= until => break,
                Err(_) => {}
            }
            // A flood of messages must not stop the clock.
            if count >= BACKLOG && Instant::now() >= until {
                break;
            }
        }
        true
    }

    fn go_on_seeking(&mut self, report: &mut Report) {
        if self.engine.go_on_seeking(10 * Engine::SEEK_SLICE, report) {
            self.desk.log.take(report);
            self.desk.resend.ask(false);
            self.desk.recorder.iter_mut().for_each(|recorder| recorder.open_part(&mut self.engine, None));
            self.clock.start_again(self.desk.tick);
        }
    }

    fn run_unit(&mut self, report: &mut Report) {
        let (engine, desk, time) = (&mut self.engine, &mut self.desk, self.clock.strike());
        let now = (engine.reads_local_time() || desk.recorder.is_some()).then(ntcc_host::local_time).flatten();
        desk.recorder.iter_mut().for_each(|recorder| recorder.turn_if_due(engine, now));
        engine.follow_clock(|| Some(self.clock.milliseconds(time)));
        engine.follow_local_time(|| now);
        if desk.resend != Resend::No {
            desk.record(engine, Directive::Resend { stops_others: desk.resend == Resend::AfterCrash });
        }
        desk.recorder.iter_mut().for_each(|recorder| recorder.before_unit(engine, now, desk.tick));
        engine.tick(report);
        desk.outputs.hands.iter_mut().for_each(|hands| hands.play(report, time));
        desk.resend.add_to(report, engine);
        desk.outputs.send(engine, report, &mut desk.log);
        desk.log.take(report);
        if engine.is_halted() {
            desk.release_notes(engine);
        }
        self.state_file.iter_mut().for_each(|file| file.save_if_due(engine));
    }

    pub fn run(mut self, events: &Receiver<Event>) -> Result<(), Failure> {
        let (mut report, mut left) = (Report::default(), self.desk.arguments.ticks.unwrap_or(u64::MAX));
        while left > 0 {
            self.watcher.as_ref().and_then(Watcher::take).into_iter().for_each(|version| self.update(version));
            if self.engine.is_halted() && self.watcher.is_none() || !self.wait(events) {
                break;
            }
            self.with_inbox(Inbox::release);
            if self.engine.is_seeking() {
                self.go_on_seeking(&mut report);
            } else {
                self.run_unit(&mut report);
                left -= 1;
            }
        }
        self.finish()
    }

    fn finish(mut self) -> Result<(), Failure> {
        self.supervisor.iter().for_each(Supervisor::stopping);
        self.with_inbox(|inbox, _, engine, obey| inbox.flush(engine, obey));
        self.desk.stop(&mut self.engine);
        self.desk.recorder.take().into_iter().for_each(|recorder| recorder.finish(&mut self.engine));
        let Self { engine, desk: Desk { model, outputs, mut log, resend, .. }, clock, state_file, .. } = self;
        outputs.routes.close(&mut log);
        drop(outputs.hands);
        clock.conclude();
        state_file.map_or(Ok(()), |file| file.finish(&engine, resend != Resend::AfterCrash))?;
        log.close_version(&model.program);
        if log.was_troubled { Err(Failure::silent(Status::Troubled)) } else { Ok(()) }
    }
}
