//! What makes a protocol wrong, and where.

use std::fmt;

use super::mode::{Mode, ModeField, Sends, Test};
use super::table::{Target, place};
use crate::parameter::Parameter;

pub(super) const HOP: &str = "hop";
pub(super) const MOST_MODES: usize = 100;
pub(super) const MOST_SLOTS: u32 = 4000;

/// A mode's place among those written, and its targets without and with an alarm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Link {
    pub written: usize,
    pub next: [Target; 2],
}

/// Why a table of modes is no protocol. The message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProtocolError {
    mode: Option<String>,
    key: Option<&'static str>,
    message: String,
}

impl ProtocolError {
    /// The mode at fault; `None` for the protocol as a whole.
    pub fn mode(&self) -> Option<&str> {
        self.mode.as_deref()
    }

    /// The field at fault, such as `clear` or `start`; `None` for the mode or protocol as a whole.
    pub fn key(&self) -> Option<&'static str> {
        self.key
    }

    fn of_protocol(key: Option<&'static str>, message: String) -> Self {
        Self { mode: None, key, message }
    }

    /// `fault` continues a sentence that begins with the mode.
    fn of_mode(mode: &Mode, key: Option<&'static str>, fault: impl fmt::Display) -> Self {
        let message = format!("the mode `{}` {fault}", mode.name);
        Self { mode: Some(mode.name.clone()), key, message }
    }
}

impl fmt::Display for ProtocolError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for ProtocolError {}

/// The names of the protocol and of its modes, and how many those are.
pub(super) fn names(protocol: &str, modes: &[Mode]) -> Result<(), ProtocolError> {
    let whole = |message: String| Err(ProtocolError::of_protocol(None, message));
    let mut built_in = Parameter::Algorithm.choices().iter();
    if let Some(taken) = built_in.find(|name| name.eq_ignore_ascii_case(protocol)) {
        return whole(format!("`{taken}` is a built-in algorithm; give the protocol another name"));
    }
    if protocol.trim().is_empty() {
        return whole("the protocol has no name; give it one".to_owned());
    }
    if !(1..=MOST_MODES).contains(&modes.len()) {
        let (count, most) = (modes.len(), MOST_MODES);
        let fix = match count {
            0 => "give it a mode",
            _ => "write a run of alike modes as one, with `slots` for how long it lasts",
        };
        return whole(format!(
            "a protocol has from 1 to {most} modes, and this one has {count}; {fix}"
        ));
    }
    for (index, mode) in modes.iter().enumerate() {
        let name = mode.name.as_str();
        let fault = if name.trim().is_empty() || name.contains('.') {
            "needs a name that is not empty and has no dot"
        } else if ["start", HOP].contains(&name) {
            "is named with a word that a protocol needs for itself; rename it"
        } else if Parameter::from_name(name).is_some_and(|it| !it.gives_way_to_modes()) {
            "is named like a parameter; rename it"
        } else if modes[..index].iter().any(|earlier| earlier.name == name) {
            "is defined twice; rename one of the two"
        } else {
            continue;
        };
        return Err(ProtocolError::of_mode(mode, None, fault));
    }
    Ok(())
}

/// Checks the range of each number, and puts it in the form that is stored.
pub(super) fn numbers(mode: &mut Mode) -> Result<(), ProtocolError> {
    for &field in ModeField::ALL {
        if let Some(Err(error)) = mode.value(field).map(|value| mode.set(field, value)) {
            let fault = format_args!("has a wrong value: {error}");
            return Err(ProtocolError::of_mode(mode, Some(field.name()), fault));
        }
    }
    Ok(())
}

/// Whether each mode's fields go together, and the modes are short enough in all.
pub(super) fn modes(modes: &[Mode]) -> Result<(), ProtocolError> {
    for mode in modes {
        if let Some((key, fault)) = fault_of(mode) {
            return Err(ProtocolError::of_mode(mode, key, fault));
        }
    }
    if modes.iter().map(|mode| mode.slots).sum::<u32>() > MOST_SLOTS {
        let most = MOST_SLOTS;
        let message = format!("the modes last more than {most} slots in all; shorten some");
        return Err(ProtocolError::of_protocol(None, message));
    }
    Ok(())
}

fn fault_of(mode: &Mode) -> Option<(Option<&'static str>, String)> {
    let at = |key, fault: &str| Some((Some(key), fault.to_owned()));
    let own = [ModeField::SensingTime, ModeField::PMiss, ModeField::PFalseAlarm];
    if let Some(own) = own.into_iter().find(|&own| mode.value(own).is_some()).map(ModeField::name) {
        if mode.test.is_some() {
            let fix = "`test` brings the job's time and error rates, so keep only one of the two";
            return at(own, &format!("has both `test` and a `{own}` of its own; {fix}"));
        }
        if mode.sensing_time.is_none() {
            return at(own, &format!("has a `{own}` but no time for its test; add `sensing_time`"));
        }
    }
    let targets = [("clear", &mode.clear), ("alarm", &mode.alarm)];
    if !mode.has_test() {
        const ADD_TEST: &str = "add `test = \"stage\"` or a `sensing_time`";
        return if mode.sends == Sends::IfClear {
            at("sends", &format!("sends `if_clear` but has no test; {ADD_TEST}, or send `always`"))
        } else if let Some(&(key, _)) = targets.iter().find(|(_, target)| target.is_some()) {
            at(key, &format!("has `{key}` but no test; {ADD_TEST}, or use `next`"))
        } else if mode.next.is_none() {
            Some((None, "does not say what follows it; add `next`: a mode, or \"hop\"".to_owned()))
        } else {
            None
        };
    }
    let sends = mode.sends != Sends::Never;
    if mode.next.is_some() {
        at("next", "has a test, so `clear` and `alarm` say what follows it; remove `next`")
    } else if let Some((key, _)) = targets.iter().find(|(_, target)| target.is_none()) {
        Some((None, format!("has a test but no `{key}`; add it: a mode, or \"hop\"")))
    } else if sends && mode.slots > 1 {
        at("slots", "both tests and sends, so it lasts one slot; give the other slots a mode")
    } else if sends && mode.test == Some(Test::Long) {
        at("sends", "makes the long test, which leaves no time to send; use `test = \"stage\"`")
    } else {
        None
    }
}

/// Follows the targets from the start, breadth first and `clear` before `alarm`.
pub(super) fn links(start: &str, modes: &[Mode]) -> Result<Vec<Link>, ProtocolError> {
    let find = |name: &str| modes.iter().position(|mode| mode.name == name);
    let choices = || modes.iter().map(|mode| mode.name.as_str()).collect::<Vec<_>>().join(", ");
    let Some(first) = find(start) else {
        let message = format!("`start` must be one of the modes ({}), not `{start}`", choices());
        return Err(ProtocolError::of_protocol(Some("start"), message));
    };
    let (mut found, mut links) = (vec![first], Vec::with_capacity(modes.len()));
    while let Some(&written) = found.get(links.len()) {
        let mode = &modes[written];
        let targets = match mode.has_test() {
            true => [("clear", &mode.clear), ("alarm", &mode.alarm)],
            false => [("next", &mode.next); 2],
        };
        let mut next = [Target::Hop; 2];
        for (target, (key, name)) in next.iter_mut().zip(targets) {
            let Some(name) = name.as_deref().filter(|&name| name != HOP) else {
                continue;
            };
            let Some(index) = find(name) else {
                let fault =
                    format!("leads to `{name}`, which is no mode; use {} or hop", choices());
                return Err(ProtocolError::of_mode(mode, Some(key), fault));
            };
            *target = Target::Mode(place(&mut found, index));
        }
        links.push(Link { written, next });
    }
    match (0..modes.len()).find(|index| !found.contains(index)) {
        Some(lost) => {
            let fault = "is never reached from the start; lead to it, or remove it";
            Err(ProtocolError::of_mode(&modes[lost], None, fault))
        }
        None => Ok(links),
    }
}
