//! async-opcua's client, behind blocking calls. Variable number n is the DINT `gn`.

use opcua::types::{
    DataValue, MessageSecurityMode, MonitoredItemCreateRequest, NodeId, ReadValueId, TimestampsToReturn,
    UserTokenPolicy, Variant,
};
use opcua_client::{ClientBuilder, DataChangeCallback, IdentityToken, MonitoredItem, Session};
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Runtime;

pub struct Clients {
    pub scratch: tempfile::TempDir,
    runtime: Runtime,
}

pub struct Connection<'a> {
    runtime: &'a Runtime,
    session: Arc<Session>,
}

/// How many good values each monitored item has got.
pub struct Tally(Arc<Mutex<Vec<u32>>>);

impl Clients {
    pub fn new() -> Self {
        Self { scratch: tempfile::tempdir().unwrap(), runtime: Runtime::new().unwrap() }
    }

    pub fn connect(&self, url: &str) -> Connection<'_> {
        let builder = ClientBuilder::new().application_name("Benchmark").application_uri("urn:gantry:benchmark");
        let builder = builder.pki_dir(self.scratch.path().join("pki")).session_retry_limit(0);
        let builder = builder.max_array_length(1 << 20).max_message_size(1 << 24).max_chunk_count(1 << 10);
        let endpoint = (url, "None", MessageSecurityMode::None, UserTokenPolicy::anonymous());
        let session = self.runtime.block_on(async {
            let mut client = builder.client().unwrap();
            let (session, events) =
                client.connect_to_matching_endpoint(endpoint, IdentityToken::Anonymous).await.unwrap();
            tokio::select! {
                _ = session.wait_for_connection() => session,
                reason = events.spawn() => panic!("cannot connect to {url}: {reason:?}"),
            }
        });
        Connection { runtime: &self.runtime, session }
    }
}

impl Connection<'_> {
    /// In one request.
    pub fn read(&self, variables: &[usize]) {
        let wanted: Vec<ReadValueId> = variables.iter().map(|&number| node(number).into()).collect();
        let values = self.runtime.block_on(self.session.read(&wanted, TimestampsToReturn::Both, 0.0)).unwrap();
        assert!(values.len() == wanted.len() && values.iter().all(is_good));
    }

    pub fn monitor(&self, variables: &[usize], interval: Duration) -> Tally {
        let counts = Arc::new(Mutex::new(vec![0; variables.len()]));
        let tally = Tally(counts.clone());
        let count = move |value: DataValue, item: &MonitoredItem| {
            counts.lock()[item.client_handle() as usize - 1] += u32::from(is_good(&value));
        };
        let items = variables.iter().zip(1..).map(|(&number, handle)| {
            let mut item = MonitoredItemCreateRequest::from(node(number));
            item.requested_parameters.client_handle = handle;
            item.requested_parameters.sampling_interval = interval.as_millis() as f64;
            item
        });
        self.runtime.block_on(async {
            let created =
                self.session.create_subscription(interval, 600, 20, 0, 0, true, DataChangeCallback::new(count));
            let id = created.await.unwrap();
            self.session.create_monitored_items(id, TimestampsToReturn::Both, items.collect()).await.unwrap();
        });
        tally
    }
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        let _ = self.runtime.block_on(self.session.disconnect());
    }
}

impl Tally {
    /// The lowest count. All start again from zero.
    pub fn take_fewest(&self) -> u32 {
        self.0.lock().iter_mut().map(std::mem::take).min().unwrap()
    }
}

fn node(number: usize) -> NodeId {
    NodeId::new(2, format!("g{number}"))
}

fn is_good(value: &DataValue) -> bool {
    value.status().is_good() && matches!(value.value, Some(Variant::Int32(_)))
}
