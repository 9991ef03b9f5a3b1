mod font;

fn module(name: &str) -> lcdrig_spec::Module {
    lcdrig_fixtures::module(name).unwrap()
}
