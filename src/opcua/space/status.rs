//! The controller's condition as variables.

use super::graph::Graph;
use super::{Facts, Model, Node, Source, companion, own_browse_name, own_id};
use crate::runtime::{DeviceStatus, FaultReport, State, Status, TaskStatus};
use opcua::types::DataTypeId::{self, Boolean, Double, UInt32, UInt64};
use opcua::types::ReferenceTypeId::{HasComponent, Organizes};
use opcua::types::{NodeId, Variant};

/// A name, a type, a description, and how to find the value.
type Figure<T> = (&'static str, DataTypeId, &'static str, fn(&T) -> Variant);

const TEXT: DataTypeId = DataTypeId::String;

const CONTROLLER: [Figure<Status>; 8] = [
    ("State", TEXT, "running, stopped or faulted", |it| it.state.to_string().into()),
    ("Running", Boolean, "The tasks scan", |it| (it.state == State::Running).into()),
    ("Faulted", Boolean, "A fault has stopped the tasks", |it| (it.state == State::Faulted).into()),
    ("Checksum", TEXT, "Of the running program's text", |it| it.program.checksum.as_str().into()),
    ("OnlineChanges", UInt64, "Since the start", |it| it.program.online_changes.into()),
    ("Forces", UInt32, "How many values are forced", |it| (it.forces.len() as u32).into()),
    ("Uptime", Double, "Seconds since the start", |it| it.uptime_s.into()),
    ("RetentionError", TEXT, "Why retained data cannot be saved", |it| {
        it.retention.error.clone().unwrap_or_default().into()
    }),
];

const FAULT: [Figure<FaultReport>; 5] = [
    ("Kind", TEXT, "Such as division-by-zero", |it| it.kind.as_str().into()),
    ("Message", TEXT, "What went wrong", |it| it.message.as_str().into()),
    ("Place", TEXT, "path:line:column", |it| format!("{}:{}:{}", it.place.path, it.place.line, it.place.column).into()),
    ("Task", TEXT, "The task that faulted", |it| it.task.as_str().into()),
    ("Instance", TEXT, "The instance that was running", |it| it.instance.as_str().into()),
];

const TASK: [Figure<TaskStatus>; 9] = [
    ("Realtime", Boolean, "It runs under SCHED_FIFO", |it| it.realtime.into()),
    ("Scans", UInt64, "Completed scans", |it| it.scans.into()),
    ("Overruns", UInt64, "Missed releases", |it| it.overruns.into()),
    ("LatencyP50", Double, "Median wake-up latency, in microseconds", |it| it.latency_us.p50.into()),
    ("LatencyP99", Double, "99th percentile of wake-up latency, in microseconds", |it| it.latency_us.p99.into()),
    ("LatencyMax", Double, "Longest wake-up latency, in microseconds", |it| it.latency_us.max.into()),
    ("ExecutionP50", Double, "Median execution time, in microseconds", |it| it.exec_us.p50.into()),
    ("ExecutionP99", Double, "99th percentile of execution time, in microseconds", |it| it.exec_us.p99.into()),
    ("ExecutionMax", Double, "Longest execution time, in microseconds", |it| it.exec_us.max.into()),
];

const DEVICE: [Figure<DeviceStatus>; 3] = [
    ("Ok", Boolean, "The device answers", |it| it.ok.into()),
    ("Health", TEXT, "ok, or lost and the cause", |it| it.health.as_str().into()),
    ("Driver", TEXT, "The kind of driver", |it| it.driver.as_str().into()),
];

pub fn add_controller(graph: &mut Graph, group: &NodeId, model: &Model) {
    add_figures(graph, "#Status", &CONTROLLER, |status, figure| Some(figure(status)));
    add_group(graph, group, "#Status.Fault", "Fault");
    add_figures(graph, "#Status.Fault", &FAULT, |status, figure| Some(status.fault.as_ref().map_or("".into(), figure)));
    let devices = add_group(graph, group, "#Status.Devices", "Devices");
    for section in &model.application.project.io {
        let bus = add_group(graph, &devices, &format!("#Status.Devices.{}", section.name), &section.name);
        for device in &section.mapping.devices {
            let (path, key) = (
                format!("#Status.Devices.{}.{}", section.name, device.name),
                (section.name.clone(), device.name.clone()),
            );
            add_group(graph, &bus, &path, &device.name);
            add_figures(graph, &path, &DEVICE, move |status, figure| {
                status.devices.iter().find(|device| (&device.bus, &device.name) == (&key.0, &key.1)).map(figure)
            });
        }
    }
}

pub fn add_task(graph: &mut Graph, path: &str, name: &str) {
    let name = name.to_owned();
    add_figures(graph, path, &TASK, move |status, figure| {
        status.tasks.iter().find(|task| task.name == name).map(figure)
    });
}

fn add_group(graph: &mut Graph, parent: &NodeId, path: &str, name: &str) -> NodeId {
    graph.add_under(
        parent,
        Organizes,
        Node::object(own_id(path), own_browse_name(name), companion::FUNCTIONAL_GROUP_TYPE),
    )
}

fn add_figures<T: 'static>(
    graph: &mut Graph,
    path: &str,
    figures: &[Figure<T>],
    apply: impl Fn(&Status, fn(&T) -> Variant) -> Option<Variant> + Clone + Send + Sync + 'static,
) {
    for &(name, data_type, description, figure) in figures {
        let apply = apply.clone();
        let source = Source::computed(move |facts: &Facts<'_>| apply(facts.status()?, figure));
        let node = Node::variable(own_id(format!("{path}.{name}")), own_browse_name(name), data_type, source);
        graph.add_under(own_id(path), HasComponent, node.described(Some(description)));
    }
}
