//! The `%I`, `%Q` and `%M` areas, as the Modbus server reaches them.

use super::{Handle, Refusal};
use crate::image::{Location, Patch, stored_integer};
use crate::runtime::application::Application;
use crate::runtime::selection::Selection;
use crate::types::areas::{self, Cell};
use gantry_grammar::{AddressSize, Area};
use gantry_plugin_api::{self as api, AccessError, LocatedMemory};

impl LocatedMemory for Handle {
    fn read(&self, addresses: &[api::Address]) -> Result<Vec<u64>, AccessError> {
        let values = self.by_name(|application| {
            let locations = addresses.iter().map(|address| locate(application, address));
            let selection = Selection::new(application, locations.collect::<Result<Vec<_>, _>>()?);
            let reading = Handle::read(self, &selection)?;
            Ok((0..addresses.len()).map(|item| stored_integer(reading.value(item), false) as u64).collect())
        });
        values.map_err(access_error)
    }

    fn write(&self, values: &[(api::Address, u64)]) -> Result<(), AccessError> {
        if values.iter().any(|(address, _)| address.area == api::Area::Input) {
            return Err(AccessError::BadAddress);
        }
        let written = self.by_name(|application| {
            let patch = |(address, value): &(api::Address, u64)| {
                Ok(Patch::new(
                    locate(application, address)?,
                    &value.to_le_bytes()[..address.size.bits().div_ceil(8) as usize],
                ))
            };
            Handle::write(self, application, &values.iter().map(patch).collect::<Result<Vec<_>, String>>()?)
        });
        written.map_err(access_error)
    }
}

fn locate(application: &Application, address: &api::Address) -> Result<Location, String> {
    let area = match address.area {
        api::Area::Input => Area::Input,
        api::Area::Output => Area::Output,
        api::Area::Memory => Area::Memory,
    };
    let size = match address.size {
        api::Size::Bit => AddressSize::Bit,
        api::Size::Byte => AddressSize::Byte,
        api::Size::Word => AddressSize::Word,
        api::Size::DoubleWord => AddressSize::DoubleWord,
        api::Size::LongWord => AddressSize::LongWord,
    };
    let address = gantry_grammar::Address { area, size, levels: vec![address.index] };
    match areas::cell(&address, application.image.dialect.rules().address_tables)? {
        Cell::InArea { offset, bit } => Ok(Location { offset, bit, ty: areas::natural_type(size) }),
        Cell::Hierarchical => Err(format!("`{address}` is in no area")),
    }
}

fn access_error(refusal: Refusal) -> AccessError {
    match refusal {
        Refusal::Other(_) => AccessError::BadAddress,
        Refusal::ProgramChanged | Refusal::ShutDown => AccessError::Unavailable,
    }
}
