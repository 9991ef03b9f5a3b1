//! `lcdrig station`

use crate::{
    also::AlsoArgs,
    database::{DatabaseArgs, StationName},
    failure::{Exit, Failure},
    inspector::{Inspector, StationRig},
    interrupt, output,
    receiver::{self, ReceiverArgs},
};
use lcdrig_lots::{Field, Serial};
use lcdrig_spec::Module;
use lcdrig_station::{Settings, StateFolder};
use std::{
    net::{SocketAddr, TcpListener},
    path::PathBuf,
    time::Duration,
};

/// Serve the operator's page for incoming inspection
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  lcdrig station --rig model --faulty A3 dot-dead=17,5\n  \
                        lcdrig station --rig bench.toml --golden-unit GOLD-1 --db postgres://lcdrig@quality/lots")]
pub struct Args {
    /// Where to listen; any address but loopback needs --password-file
    #[arg(long, default_value = "127.0.0.1:8470", value_name = "ADDRESS:PORT")]
    listen: SocketAddr,

    /// A file that holds the password with which operators sign in
    #[arg(long, env = "LCDRIG_PASSWORD_FILE", value_name = "FILE")]
    password_file: Option<PathBuf>,

    /// Open lots of this part or module file only; may be repeated [default: every part with a sheet]
    #[arg(long, value_name = "MODULE")]
    module: Vec<String>,

    /// Ask for this field of your own with each new lot, such as a work order; may be repeated
    #[arg(long, value_name = "NAME[=USUAL]")]
    field: Vec<Field>,

    /// A known good unit that must pass at the start of each shift; give one for each part
    #[arg(long, value_name = "SERIAL")]
    golden_unit: Vec<String>,

    /// How long the pass of a golden unit holds
    #[arg(long, default_value = "8", value_name = "HOURS", requires = "golden_unit")]
    shift: f64,

    /// The rig file leads to a simulated bench, so the lots are simulated ones
    #[arg(long)]
    simulated: bool,

    /// On a simulated rig, give this unit a fault; may be repeated
    #[arg(long, num_args = 2, value_names = ["SERIAL", "FAULT"])]
    faulty: Vec<String>,

    /// On a simulated rig, give this unit a fault in its first run only, as poor contact would
    #[arg(long, num_args = 2, value_names = ["SERIAL", "FAULT"])]
    faulty_once: Vec<String>,

    /// Hand each result and each closed lot to this address or program, as `lcdrig lot forward --follow` does
    #[arg(long = "forward", value_name = "URL|PROGRAM")]
    receiver: Option<String>,

    #[command(flatten)]
    receiver_options: ReceiverArgs,

    #[command(flatten)]
    also: AlsoArgs,

    #[command(flatten)]
    name: StationName,

    #[command(flatten)]
    inspector: Inspector,

    #[command(flatten)]
    database: DatabaseArgs,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    interrupt::catch()?;
    let shift = Duration::try_from_secs_f64(3600.0 * args.shift).ok().filter(|shift| !shift.is_zero());
    Field::ensure_distinct(&args.field)?;
    let settings = Settings {
        name: lcdrig_lots::Author::new("station", &args.name.get())?.station,
        modules: args.modules()?,
        fields: args.field.clone(),
        forwarding: Default::default(),
        simulated: args.simulated || args.inspector.is_simulator(),
        password: args.password()?,
        golden: args.golden_unit.iter().map(|serial| Serial::new(serial)).collect::<Result<_, _>>()?,
        shift: shift.ok_or_else(|| Failure::input("--shift is a number of hours above 0"))?,
    };
    let rig = StationRig::new(&args.inspector, &args.also, &settings.modules, &args.faulty, &args.faulty_once)?;
    let listener = TcpListener::bind(args.listen).map_err(|cause| {
        Failure::error(format!("cannot listen on {}: {cause}", args.listen)).help("choose another port with --listen")
    })?;
    let mut store = args.database.open_or_create()?;
    let folder = StateFolder::open(store.location(), &args.database.outbox(), &settings.name)?;
    let forwarder =
        |to| args.receiver_options.forwarder(to, store.location().clone(), &args.database, settings.simulated);
    let forwarder = args.receiver.as_deref().map(forwarder).transpose()?;
    store.be_prompt();
    store.claim_name(&settings.name)?;
    let address = listener.local_addr().map_err(Failure::error)?;
    output::print(&format!("The station is at http://{address}/ and keeps its results in {}.\n", store.location()));
    if settings.simulated {
        output::print("SIMULATED: no physical module is tested. --rig names a real bench.\n");
    }
    if let Some(forwarder) = forwarder {
        output::print(&format!("Results are forwarded to {}.\n", forwarder.receiver));
        let watch = settings.forwarding.clone();
        std::thread::spawn(move || forwarder.follow(&watch, receiver::tell));
    }
    lcdrig_station::serve(listener, settings, store, folder, Box::new(rig), || interrupt::signal().is_some())
        .map_err(Failure::error)?;
    Ok(Exit::Success)
}

impl Args {
    fn modules(&self) -> Result<Vec<Module>, Failure> {
        Ok(match self.module.is_empty() {
            true => lcdrig_fixtures::modules()?.into_iter().filter(|module| !module.generic).collect(),
            false => self.module.iter().map(|name| lcdrig_fixtures::module(name)).collect::<Result<_, _>>()?,
        })
    }

    fn password(&self) -> Result<Option<String>, Failure> {
        if self.password_file.is_none() && !self.listen.ip().is_loopback() {
            let failure = Failure::input(format!("other machines could reach {}, so it needs a login", self.listen));
            return Err(failure.help("put a password in a file, and name it with --password-file"));
        }
        Ok(self.password_file.as_deref().map(Settings::read_password).transpose()?)
    }
}
