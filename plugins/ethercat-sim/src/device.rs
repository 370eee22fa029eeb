//! One SubDevice controller: registers, FMMUs, mailbox, state machine, watchdog and clock.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::coe::Dictionary;
use crate::model::Model;
use crate::word;

const FEATURES: usize = 0x0008;
const STATION: usize = 0x0010;
const DL_STATUS: usize = 0x0110;
const AL_CONTROL: usize = 0x0120;
const AL_STATUS: usize = 0x0130;
const AL_STATUS_CODE: usize = 0x0134;
const SII_CONTROL: usize = 0x0502;
const SII_ADDRESS: usize = 0x0504;
const SII_DATA: usize = 0x0508;
const FMMUS: usize = 0x0600;
const SYNC_MANAGERS: usize = 0x0800;
const PORT_TIMES: usize = 0x0900;
const SYSTEM_TIME: usize = 0x0910;
const RECEIVE_TIME: usize = 0x0918;
const TIME_OFFSET: usize = 0x0920;
const SYNC_ACTIVATION: usize = 0x0981;
const SYNC_START: usize = 0x0990;
const SYNC0_PERIOD: usize = 0x09A0;
const MEMORY_BYTES: usize = 0x2000;

const ERROR_FLAG: u8 = 0x10;
const MAILBOX_FULL: u8 = 0x08;
const HOP_NANOSECONDS: u64 = 150;
/// Longer than the usual 100 ms, so that a busy test machine does not trip it.
const WATCHDOG: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Init = 1,
    PreOp = 2,
    SafeOp = 4,
    Op = 8,
}

pub struct Device {
    /// What the sensors say. Missing bytes read as zero.
    pub inputs: Vec<u8>,
    /// Each state that the device has entered since power-on.
    pub history: Vec<State>,
    /// The outputs that the device had when it last left OP.
    pub last_outputs_in_op: Vec<u8>,
    /// For the last 64 process data frames, the nanoseconds since the SYNC0 pulse before.
    pub sync0_phases: VecDeque<u64>,
    /// Take no part in process data while still reporting OP.
    pub ignores_process_data: bool,
    model: Model,
    eeprom: Vec<u8>,
    dictionary: Dictionary,
    memory: Vec<u8>,
    state: State,
    powered_at: Instant,
    local_time: u64,
    devices_behind: usize,
    outputs_written_at: Option<Instant>,
}

impl Device {
    pub fn new(model: Model) -> Self {
        let mut memory = vec![0; MEMORY_BYTES];
        memory[AL_STATUS] = State::Init as u8;
        if model.has_clock {
            memory[FEATURES..][..2].copy_from_slice(&[0x0C, 0x01]);
        }
        Self {
            inputs: Vec::new(),
            history: Vec::new(),
            last_outputs_in_op: Vec::new(),
            sync0_phases: VecDeque::new(),
            ignores_process_data: false,
            eeprom: model.eeprom(),
            dictionary: Dictionary::new(&model),
            model,
            memory,
            state: State::Init,
            powered_at: Instant::now(),
            local_time: 0,
            devices_behind: 0,
            outputs_written_at: None,
        }
    }

    /// Forgets everything but the sensors.
    pub fn power_cycle(&mut self) {
        *self = Self { inputs: std::mem::take(&mut self.inputs), ..Self::new(self.model.clone()) };
    }

    pub fn state(&self) -> State {
        self.state
    }

    /// What the device drives: zero unless it is in OP.
    pub fn outputs(&self) -> Vec<u8> {
        match self.process_data(true).filter(|_| self.state == State::Op) {
            Some(range) => self.memory[range].to_vec(),
            None => vec![0; self.process_data_bytes(true)],
        }
    }

    /// A value of the CoE object dictionary.
    pub fn object(&self, index: u16, subindex: u8) -> Option<u32> {
        self.dictionary.get(index, subindex)
    }

    /// The period of SYNC0 in nanoseconds, if it is switched on.
    pub fn sync0_period(&self) -> Option<u64> {
        Some(self.number(SYNC0_PERIOD, 4)).filter(|period| *period > 0 && self.memory[SYNC_ACTIVATION] & 3 == 3)
    }

    pub(crate) fn check_watchdog(&mut self) {
        if self.state == State::Op && self.outputs_written_at.is_some_and(|moment| moment.elapsed() > WATCHDOG) {
            self.outputs_written_at = None;
            self.enter(State::SafeOp);
            self.refuse(0x001B);
        }
    }

    pub(crate) fn begin_frame(&mut self, arrival: Instant, devices_behind: usize) {
        // The crystal is 100 ppm fast.
        let elapsed = arrival.saturating_duration_since(self.powered_at).as_nanos() as u64;
        (self.local_time, self.devices_behind) = (elapsed + elapsed / 10_000, devices_behind);
        self.store(SYSTEM_TIME, &self.local_time.wrapping_add(self.number(TIME_OFFSET, 8)).to_le_bytes());
        self.store(DL_STATUS, if devices_behind > 0 { &[0x31, 0x5A] } else { &[0x11, 0x56] });
        if let Some(range) = self.process_data(false).filter(|_| self.state >= State::SafeOp) {
            let length = range.len().min(self.inputs.len());
            self.memory[range.clone()].fill(0);
            self.memory[range][..length].copy_from_slice(&self.inputs[..length]);
        }
    }

    pub(crate) fn process(&mut self, datagram: &mut [u8]) {
        let (header, rest) = datagram.split_at_mut(10);
        let (data, counter) = rest.split_at_mut(rest.len() - 2);
        let (command, target, register) = (header[0], word(header, 2), usize::from(word(header, 4)));
        let is_addressed = match command {
            1..=3 | 13 => target == 0,
            4..=6 | 14 => target == word(&self.memory, STATION),
            _ => true,
        };
        if matches!(command, 1..=3 | 7..=9 | 13) {
            header[2..4].copy_from_slice(&target.wrapping_add(1).to_le_bytes());
        }
        let increment = match command {
            1 | 4 | 7 | 13 | 14 if is_addressed => self.read(register, data, command == 7),
            2 | 5 | 8 if is_addressed => self.write(register, data),
            13 | 14 => self.write(register, data),
            10..=12 => self.logical(register << 16 | usize::from(target), data, command != 11, command != 10),
            _ => 0,
        };
        counter.copy_from_slice(&word(counter, 0).wrapping_add(increment).to_le_bytes());
    }

    fn has_registers(&self, start: usize, length: usize) -> bool {
        start + length <= MEMORY_BYTES && (self.model.has_clock || !(0x0900..0x0A00).contains(&start))
    }

    fn read(&mut self, start: usize, data: &mut [u8], merges: bool) -> u16 {
        if !self.has_registers(start, data.len()) {
            return 0;
        }
        if self.model.has_coe && self.sync_manager(1).is_some_and(|mailbox| mailbox.contains(&(start + data.len() - 1)))
        {
            if self.memory[SYNC_MANAGERS + 13] & MAILBOX_FULL == 0 {
                return 0;
            }
            self.memory[SYNC_MANAGERS + 13] = 0;
        }
        for (byte, stored) in data.iter_mut().zip(&self.memory[start..]) {
            *byte = if merges { *byte | stored } else { *stored };
        }
        1
    }

    fn write(&mut self, start: usize, data: &[u8]) -> u16 {
        if !self.has_registers(start, data.len()) {
            return 0;
        }
        self.store(start, data);
        match start {
            AL_CONTROL => self.request_state(self.memory[AL_CONTROL]),
            SII_CONTROL => {
                let address = 2 * usize::from(word(&self.memory, SII_ADDRESS));
                let bytes: Vec<u8> =
                    (address..address + 8).map(|at| self.eeprom.get(at).copied().unwrap_or(0xFF)).collect();
                self.store(SII_DATA, &bytes);
                // Not busy, and eight bytes a read.
                self.store(SII_CONTROL, &[0x40, 0]);
            }
            PORT_TIMES => {
                let back = self.local_time + 2 * HOP_NANOSECONDS * self.devices_behind as u64;
                self.store(PORT_TIMES, &[self.local_time as u32, back as u32].map(u32::to_le_bytes).concat());
                self.store(RECEIVE_TIME, &self.local_time.to_le_bytes());
            }
            _ if self.model.has_coe && self.state >= State::PreOp => {
                if let (Some(request), Some(response)) = (self.sync_manager(0), self.sync_manager(1))
                    && request.end == start + data.len()
                {
                    let answer = self.dictionary.answer(&self.memory[request]);
                    self.store(response.start, &answer);
                    self.memory[SYNC_MANAGERS + 13] = MAILBOX_FULL;
                }
            }
            _ => {}
        }
        1
    }

    fn logical(&mut self, start: usize, data: &mut [u8], reads: bool, writes: bool) -> u16 {
        if self.state < State::SafeOp || self.ignores_process_data {
            return 0;
        }
        let (mut has_read, mut has_written) = (false, false);
        for fmmu in (FMMUS..).step_by(16).take(8) {
            let (logical, length) = (self.number(fmmu, 4) as usize, self.number(fmmu + 4, 2) as usize);
            let (from, to) = (start.max(logical), (start + data.len()).min(logical + length));
            if self.memory[fmmu + 12] & 1 == 0 || from >= to {
                continue;
            }
            let (physical, kind) = (self.number(fmmu + 8, 2) as usize + from - logical, self.memory[fmmu + 11]);
            let Some(memory) = self.memory.get_mut(physical..physical + to - from) else { continue };
            let data = &mut data[from - start..to - start];
            if writes && kind & 2 != 0 {
                memory.copy_from_slice(data);
                has_written = true;
            } else if reads && kind & 1 != 0 {
                data.copy_from_slice(memory);
                has_read = true;
            }
        }
        if has_written {
            self.outputs_written_at = Some(Instant::now());
            let since_start = self.number(SYSTEM_TIME, 8).checked_sub(self.number(SYNC_START, 8));
            if let (Some(period), Some(since_start)) = (self.sync0_period(), since_start) {
                self.sync0_phases.push_front(since_start % period);
                self.sync0_phases.truncate(64);
            }
        }
        u16::from(has_read) + u16::from(has_written) * if reads { 2 } else { 1 }
    }

    fn request_state(&mut self, control: u8) {
        if control & ERROR_FLAG != 0 {
            self.store(AL_STATUS, &[self.state as u8, 0, 0, 0, 0, 0]);
        }
        let states = [State::Init, State::PreOp, State::SafeOp, State::Op];
        let Some(wanted) = states.into_iter().find(|state| *state as u8 == control & 0xF) else {
            return self.refuse(0x0012);
        };
        let fits = |is_output| {
            self.process_data(is_output).map_or(0, |range| range.len()) == self.process_data_bytes(is_output)
        };
        match wanted {
            _ if wanted <= self.state => self.enter(wanted),
            _ if self.memory[AL_STATUS] & ERROR_FLAG != 0 => {}
            _ if wanted as u8 != 2 * self.state as u8 => self.refuse(0x0011),
            State::PreOp if self.model.has_coe && self.sync_manager(1).is_none() => self.refuse(0x0016),
            State::SafeOp if !fits(true) => self.refuse(0x001D),
            State::SafeOp if !fits(false) => self.refuse(0x001E),
            // Outputs must be arriving before they are switched on.
            State::Op if self.process_data_bytes(true) > 0 && self.outputs_written_at.is_none() => self.refuse(0x0019),
            _ => self.enter(wanted),
        }
    }

    fn enter(&mut self, state: State) {
        if self.state == state {
            return;
        }
        if self.state == State::Op {
            self.last_outputs_in_op = self.outputs();
        }
        if state < State::SafeOp {
            self.outputs_written_at = None;
        }
        self.state = state;
        self.history.push(state);
        self.memory[AL_STATUS] = self.memory[AL_STATUS] & ERROR_FLAG | state as u8;
    }

    fn refuse(&mut self, code: u16) {
        self.memory[AL_STATUS] |= ERROR_FLAG;
        self.store(AL_STATUS_CODE, &code.to_le_bytes());
    }

    fn process_data_bytes(&self, is_output: bool) -> usize {
        let assigned = self.dictionary.assigned_pdos(is_output);
        let pdos = self.model.pdos.iter().filter(|pdo| pdo.is_output() == is_output);
        pdos.filter(|pdo| !self.model.has_coe || assigned.contains(&pdo.index))
            .map(|pdo| pdo.bits())
            .sum::<usize>()
            .div_ceil(8)
    }

    fn process_data(&self, is_output: bool) -> Option<Range<usize>> {
        self.sync_manager(self.model.sync_manager(is_output)?)
    }

    /// The memory of a sync manager that is switched on.
    fn sync_manager(&self, number: usize) -> Option<Range<usize>> {
        let registers = &self.memory[SYNC_MANAGERS + 8 * number..];
        let (start, length) = (usize::from(word(registers, 0)), usize::from(word(registers, 2)));
        (registers[6] & 1 != 0 && start + length <= MEMORY_BYTES).then_some(start..start + length)
    }

    fn number(&self, start: usize, bytes: usize) -> u64 {
        self.memory[start..start + bytes].iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte))
    }

    fn store(&mut self, start: usize, bytes: &[u8]) {
        self.memory[start..start + bytes.len()].copy_from_slice(bytes);
    }
}
