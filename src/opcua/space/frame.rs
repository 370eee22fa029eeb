//! The configuration with its resources, tasks and programs, as OPC 30000 arranges them.

use super::companion::{
    CONFIGURABLE_OBJECT_TYPE, CONFIGURATION_TYPE, DEVICE_SET, FUNCTIONAL_GROUP_TYPE, HAS_EXTERNAL_VAR, RESOURCE_TYPE,
    TASK_TYPE, WITH,
};
use super::graph::Graph;
use super::roots::Home;
use super::{Action, DI, Details, Model, Node, PLCOPEN, own_browse_name, own_id, status};
use crate::image::{Interval, Location, Scope};
use crate::project::opcua::Exposure;
use crate::types::{Section, TimeKind, text};
use opcua::types::ReferenceTypeId::{HasComponent, HasProperty, Organizes};
use opcua::types::{DataTypeId, LocalizedText, NodeId, ObjectTypeId, QualifiedName, Variant};

pub const CONFIGURATION: &str = "#Configuration";

const METHODS: [(u16, &str, Action, &str); 4] = [
    (PLCOPEN, "Start", Action::Start, "Starts the tasks again"),
    (PLCOPEN, "Stop", Action::Stop, "Stops the tasks and sets the outputs safe"),
    (super::PLC, "Reset", Action::Reset { cold: false }, "Clears a fault and initialises what is not retained"),
    (super::PLC, "ResetCold", Action::Reset { cold: true }, "Clears a fault and initialises what is not PERSISTENT"),
];

pub fn add(graph: &mut Graph, model: &Model) {
    let (image, project) = (&model.application.image, &model.application.project);
    let name = image.configuration.as_ref().map(|name| name.as_str()).or(project.settings.project.name.as_deref());
    let node =
        Node::object(own_id(CONFIGURATION), own_browse_name(name.unwrap_or("Configuration")), CONFIGURATION_TYPE);
    let configuration = graph.add_under(DEVICE_SET, HasComponent, node);
    let methods = Node::new(own_id("#MethodSet"), QualifiedName::new(DI, "MethodSet"), Details::Object);
    let methods = graph.add_under(&configuration, HasComponent, methods);
    for (namespace, name, action, description) in METHODS {
        let (id, name) = (own_id(format!("#MethodSet.{name}")), QualifiedName::new(namespace, name));
        let method = Node::new(id, name, Details::Method(action)).described(Some(description));
        graph.add_under(&methods, HasComponent, method);
    }
    let globals = add_home(graph, model, &configuration, "GlobalVars", Home::Variables(Scope::Global));
    let paths = add_home(graph, model, &configuration, "AccessVars", Home::AccessPaths(None));
    let group = Node::object(own_id("#Status"), QualifiedName::new(PLCOPEN, "Status"), FUNCTIONAL_GROUP_TYPE);
    let group = graph.add_under(&configuration, HasComponent, group);
    status::add_controller(graph, &group, model);

    let resources = add_container(graph, &configuration, "#Resources".into(), "Resources");
    let unnamed = image.tasks.iter().map(|task| task.resource).chain(image.programs.iter().map(|it| it.resource));
    let unnamed = unnamed.filter(Option::is_none).take(1);
    (0..image.resources.len()).map(Some).chain(unnamed).for_each(|it| add_resource(graph, model, &resources, it));

    let folder = |home: &Home| match home {
        Home::Variables(Scope::Qualified(qualifier)) => Some((qualifier.to_string(), &globals, home.clone())),
        &Home::AccessPaths(Some(program)) => Some((image.program_name(program), &paths, home.clone())),
        _ => None,
    };
    let mut folders: Vec<_> = model.roots.homes.keys().filter_map(folder).collect();
    folders.sort_by(|left, right| left.0.cmp(&right.0));
    for (name, parent, home) in folders {
        let node = Node::object(home_id(model, &home), own_browse_name(&name), FUNCTIONAL_GROUP_TYPE);
        let id = graph.add_under(parent, Organizes, node);
        graph.homes.insert(id, home);
    }
}

pub fn home_id(model: &Model, home: &Home) -> NodeId {
    let image = &model.application.image;
    own_id(match home {
        Home::Variables(Scope::Global) => "#GlobalVars".into(),
        Home::Variables(Scope::Qualified(qualifier)) => format!("#GlobalVars.{qualifier}"),
        &Home::Variables(Scope::Resource(index)) => format!("#Resources.{}.GlobalVars", image.resources[index]),
        &Home::Variables(Scope::Program(index)) => format!("#Programs.{}", image.program_name(index)),
        Home::AccessPaths(None) => "#AccessVars".into(),
        &Home::AccessPaths(Some(index)) => format!("#AccessVars.{}", image.program_name(index)),
    })
}

fn add_home(graph: &mut Graph, model: &Model, parent: &NodeId, name: &str, home: Home) -> NodeId {
    let node = Node::object(home_id(model, &home), QualifiedName::new(PLCOPEN, name), FUNCTIONAL_GROUP_TYPE);
    graph.homes.insert(node.id.clone(), home);
    graph.add_under(parent, HasComponent, node)
}

fn add_container(graph: &mut Graph, parent: &NodeId, id: String, name: &str) -> NodeId {
    let types = own_id(format!("{id}#SupportedTypes"));
    let node = Node::object(own_id(id), QualifiedName::new(PLCOPEN, name), CONFIGURABLE_OBJECT_TYPE);
    let container = graph.add_under(parent, HasComponent, node);
    // The type demands the folder. It is empty, since clients cannot add anything.
    let types = Node::object(types, QualifiedName::new(DI, "SupportedTypes"), ObjectTypeId::FolderType);
    graph.add_under(&container, HasComponent, types);
    container
}

fn add_resource(graph: &mut Graph, model: &Model, resources: &NodeId, index: Option<usize>) {
    let image = &model.application.image;
    // RESOURCE is a keyword, so no declared one has this name.
    let name = index.map_or("Resource", |index| image.resources[index].as_str());
    let path = format!("#Resources.{name}");
    let node = Node::object(own_id(&path), own_browse_name(name), RESOURCE_TYPE);
    let resource = graph.add_under(resources, HasComponent, node);
    let nameplate: [(&str, DataTypeId, Variant); 8] = [
        ("Manufacturer", DataTypeId::LocalizedText, LocalizedText::from("Gantry").into()),
        ("Model", DataTypeId::LocalizedText, LocalizedText::from("Gantry").into()),
        ("SoftwareRevision", DataTypeId::String, env!("CARGO_PKG_VERSION").into()),
        ("HardwareRevision", DataTypeId::String, "".into()),
        ("DeviceRevision", DataTypeId::String, "".into()),
        ("DeviceManual", DataTypeId::String, "".into()),
        ("SerialNumber", DataTypeId::String, "".into()),
        ("RevisionCounter", DataTypeId::Int32, (-1_i32).into()),
    ];
    for (name, data_type, value) in nameplate {
        let property = Node::property(own_id(format!("{path}#{name}")), QualifiedName::new(DI, name), data_type, value);
        graph.add_under(&resource, HasProperty, property);
    }
    if let Some(index) = index {
        add_home(graph, model, &resource, "GlobalVars", Home::Variables(Scope::Resource(index)));
    }
    let tasks = add_container(graph, &resource, format!("{path}.Tasks"), "Tasks");
    (0..image.tasks.len())
        .filter(|&it| image.tasks[it].resource == index)
        .for_each(|it| add_task(graph, model, &tasks, it));
    let programs = add_container(graph, &resource, format!("{path}.Programs"), "Programs");
    for program in (0..image.programs.len()).filter(|&program| image.programs[program].resource == index) {
        add_program(graph, model, &programs, program);
    }
}

fn add_task(graph: &mut Graph, model: &Model, tasks: &NodeId, index: usize) {
    let image = &model.application.image;
    let (task, path) = (&image.tasks[index], format!("#Tasks.{}", image.task_name(index)));
    let id = graph.add_under(
        tasks,
        HasComponent,
        Node::object(own_id(&path), own_browse_name(task.name.as_str()), TASK_TYPE),
    );
    let name_of = |location: Location| image.name_at(location.offset, |ty| ty == location.ty).unwrap_or_default();
    let interval = task.interval.map(|interval| match interval {
        Interval::Variable(location) => name_of(location),
        Interval::Nanoseconds(nanoseconds) => {
            let mut literal = String::new();
            let _ = text::write_time(&mut literal, TimeKind::Duration, false, nanoseconds);
            literal
        }
    });
    let properties: [(&str, DataTypeId, Option<Variant>); 3] = [
        ("Priority", DataTypeId::UInt32, Some(task.priority.unwrap_or(u32::MAX).into())),
        ("Interval", DataTypeId::String, interval.map(Into::into)),
        ("Single", DataTypeId::String, task.single.map(|location| name_of(location).into())),
    ];
    for (name, data_type, value) in properties.into_iter().filter_map(|it| Some((it.0, it.1, it.2?))) {
        let property =
            Node::property(own_id(format!("{path}.{name}")), QualifiedName::new(PLCOPEN, name), data_type, value);
        graph.add_under(&id, HasProperty, property);
    }
    status::add_task(graph, &path, &model.application.policies[index].name);
}

fn add_program(graph: &mut Graph, model: &Model, programs: &NodeId, index: usize) {
    let (image, home) = (&model.application.image, Home::Variables(Scope::Program(index)));
    let (program, record) = (&image.programs[index], image.types.record(image.programs[index].ty));
    let node = Node::object(home_id(model, &home), own_browse_name(program.name.as_str()), model.type_node(program.ty));
    let id = graph.add_under(programs, HasComponent, node.described(record.and_then(|it| it.comment.as_deref())));
    graph.homes.insert(id.clone(), home);
    if let Some(task) = program.task {
        graph.link(&id, WITH, own_id(format!("#Tasks.{}", image.task_name(task))));
    }
    if model.application.project.settings.opcua.program_variables == Exposure::Hidden {
        return;
    }
    for field in record.iter().flat_map(|record| &record.fields).filter(|field| field.section == Section::External) {
        let in_resource = program.resource.map(|resource| format!("{}.{}", image.resources[resource], field.name));
        let global = in_resource.into_iter().chain([field.name.to_string()]).find_map(|name| model.roots.find(&name));
        global.into_iter().for_each(|global| graph.link(&id, HAS_EXTERNAL_VAR, own_id(global.name(image))));
    }
}
