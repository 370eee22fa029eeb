//! The JSON interface: what each request does, and which role it needs.

use super::failure::{Failure, blocking};
use super::login::{self, Caller};
use super::tree::Catalogue;
use super::trend::{Source, Trigger};
use super::{Shared, assets, guard, listing, metrics, values};
use crate::access::Role;
use crate::project::on_compiler_thread;
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router, middleware};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

type Answer<T> = Result<T, Failure>;
type Endpoint<Q, A> = fn(&Shared, &Caller, Q) -> Answer<A>;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Lookup {
    name: String,
    /// How many the page has already.
    skip: u64,
}

#[derive(Deserialize)]
struct Names {
    names: Vec<String>,
}

#[derive(Deserialize)]
struct Assignment {
    name: String,
    value: String,
}

#[derive(Deserialize)]
struct Operation {
    command: String,
}

#[derive(Deserialize)]
struct Samples {
    source: Source,
    #[serde(default)]
    skip: u64,
}

#[derive(Deserialize)]
struct Arming {
    trigger: Option<Trigger>,
}

#[derive(Deserialize)]
struct Planning {
    rollback: bool,
}

#[derive(Deserialize)]
struct Approval {
    proposal: u64,
    #[serde(default)]
    allow_loss: bool,
}

pub fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/api/status", query(status))
        .route("/api/timing", query(|shared, _, asked: Lookup| Ok(shared.timing.lock().since(asked.skip))))
        .route("/api/children", query(|shared, _, it: Lookup| Ok(catalogue(shared).children(&it.name, it.skip)?)))
        .route("/api/search", query(|shared, _, asked: Lookup| Ok(catalogue(shared).search(&asked.name))))
        .route("/api/instances", query(|shared, _, asked: Lookup| Ok(catalogue(shared).instances(&asked.name))))
        .route("/api/source", query(source))
        .route("/api/values", command(|shared, _, asked: Names| Ok(values::read(&shared.handle, &asked.names)?)))
        .route("/api/set", command(set))
        .route("/api/force", command(force))
        .route("/api/release", command(release))
        .route("/api/operate", command(operate))
        .route("/api/trend", query(|shared, _, asked: Samples| Ok(shared.trend.lock().show(asked.source, asked.skip))))
        .route("/api/trend.csv", get(export))
        .route("/api/trend/watch", command(watch))
        .route("/api/trend/trigger", command(arm))
        .route("/api/change/plan", command(plan))
        .route("/api/change/apply", command(apply))
        .route("/api/login", post(login::log_in))
        .route("/api/logout", post(login::log_out))
        .route("/metrics", get(serve_metrics))
        .merge(assets::router())
        .layer(middleware::from_fn_with_state(shared.clone(), guard::stand))
        .with_state(shared)
}

/// A GET, with its parameters in the address.
fn query<Q, A>(endpoint: Endpoint<Q, A>) -> MethodRouter<Arc<Shared>>
where
    Q: DeserializeOwned + Send + 'static,
    A: Serialize + 'static,
{
    get(move |State(shared): State<Arc<Shared>>, caller: Caller, Query(asked): Query<Q>| {
        blocking(move || Ok(Json(endpoint(&shared, &caller, asked)?).into_response()))
    })
}

/// A POST of JSON, which a form on another site cannot send.
fn command<Q, A>(endpoint: Endpoint<Q, A>) -> MethodRouter<Arc<Shared>>
where
    Q: DeserializeOwned + Send + 'static,
    A: Serialize + 'static,
{
    post(move |State(shared): State<Arc<Shared>>, caller: Caller, Json(asked): Json<Q>| {
        blocking(move || Ok(Json(endpoint(&shared, &caller, asked)?).into_response()))
    })
}

fn catalogue(shared: &Shared) -> Arc<Catalogue> {
    let (application, mut known) = (shared.handle.application(), shared.catalogue.lock());
    let current = known.take().filter(|known| known.describes(&application));
    known.insert(current.unwrap_or_else(|| Arc::new(Catalogue::new(application)))).clone()
}

fn status(shared: &Shared, caller: &Caller, _: Lookup) -> Answer<Value> {
    let mut status = shared.handle.status()?;
    for task in &mut status.tasks {
        task.latency_us.histogram.clear();
        task.exec_us.histogram.clear();
    }
    let mut answer = json!(status);
    answer["user"] = json!(caller.user);
    answer["role"] = json!(caller.role);
    answer["sessions"] = json!(shared.opcua.as_ref().map(|sessions| sessions.list()));
    answer["watched"] = json!(shared.trend.lock().watched());
    Ok(answer)
}

fn source(shared: &Shared, _: &Caller, asked: Lookup) -> Answer<listing::Listing> {
    let application = shared.handle.application();
    Ok(on_compiler_thread(|| listing::of_instance(&application, &asked.name))?)
}

fn set(shared: &Shared, caller: &Caller, asked: Assignment) -> Answer<()> {
    let assignments = vec![(asked.name, asked.value)];
    caller.perform(shared, (Role::Operator, "write"), assignments.clone(), || Ok(shared.handle.set(&assignments)?))
}

fn force(shared: &Shared, caller: &Caller, asked: Assignment) -> Answer<()> {
    let assignments = vec![(asked.name, asked.value)];
    caller.perform(shared, (Role::Engineer, "force"), assignments.clone(), || Ok(shared.handle.force(&assignments)?))
}

fn release(shared: &Shared, caller: &Caller, Names { names }: Names) -> Answer<()> {
    let target = vec![(names.join(", "), String::new())];
    caller.perform(shared, (Role::Engineer, "release"), target, || Ok(shared.handle.release(&names)?))
}

fn operate(shared: &Shared, caller: &Caller, Operation { command }: Operation) -> Answer<()> {
    let handle = &shared.handle;
    caller.perform(shared, (Role::Engineer, "call"), vec![(command.clone(), String::new())], || {
        Ok(match command.as_str() {
            "start" => handle.start(),
            "stop" => handle.stop(),
            "reset" => handle.reset(false),
            "cold-reset" => handle.reset(true),
            _ => Err("the command must be `start`, `stop`, `reset` or `cold-reset`".to_owned().into()),
        }?)
    })
}

fn watch(shared: &Shared, caller: &Caller, Names { names }: Names) -> Answer<()> {
    let target = vec![(names.join(", "), String::new())];
    caller
        .perform(shared, (Role::Operator, "watch"), target, || Ok(shared.trend.lock().watch(&shared.handle, &names)?))
}

fn arm(shared: &Shared, caller: &Caller, asked: Arming) -> Answer<()> {
    caller.require(Role::Operator)?;
    Ok(shared.trend.lock().arm(asked.trigger)?)
}

fn plan(shared: &Shared, caller: &Caller, asked: Planning) -> Answer<Value> {
    caller.require(Role::Engineer)?;
    Ok(shared.proposals.plan(&shared.handle, asked.rollback)?)
}

fn apply(shared: &Shared, caller: &Caller, asked: Approval) -> Answer<Value> {
    caller.require(Role::Engineer)?;
    let proposal = shared.proposals.find(asked.proposal)?;
    let action = if proposal.is_rollback { "rollback" } else { "reload" };
    let target = (format!("program {}", proposal.checksum()), if asked.allow_loss { "allow-loss" } else { "" }.into());
    let applied = caller.perform(shared, (Role::Engineer, action), vec![target], || {
        Ok(proposal.apply(&shared.handle, asked.allow_loss)?)
    })?;
    shared.handle.await_scans(Duration::from_secs(10));
    Ok(applied)
}

async fn export(State(shared): State<Arc<Shared>>, _: Caller, Query(asked): Query<Samples>) -> Answer<Response> {
    blocking(move || {
        let recording = shared.trend.lock().recording(asked.source).cloned();
        let text = recording.ok_or_else(|| "there is no such recording yet".to_owned())?.csv();
        Ok(([(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, "attachment")], text)
            .into_response())
    })
    .await
}

async fn serve_metrics(State(shared): State<Arc<Shared>>, _: Caller) -> Answer<Response> {
    blocking(move || {
        let text = metrics::render(&shared.handle.status()?, shared.opcua.as_ref().map(|sessions| sessions.count()));
        Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
    })
    .await
}
