//! What `labgrid-client show` prints about a place, and the `${NAME}` in a rig file that stand for it.

use std::collections::BTreeMap;

#[derive(Debug, Default, PartialEq)]
pub struct Place {
    pub name: String,
    /// Its tags, and its acquired resources as a rig file would name them. A resource hides a tag of the same name.
    pub values: BTreeMap<String, String>,
}

/// The value of `key` in a printed Python dictionary.
fn field<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let value = dictionary.split_once(&format!("'{key}': "))?.1;
    match value.strip_prefix('\'') {
        Some(quoted) => quoted.split('\'').next(),
        None => value.split([',', '}']).next().filter(|&word| word != "None"),
    }
}

fn address(host: &str, port: &str) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

fn value(resource: &str) -> Option<String> {
    let field = |key| field(resource, key);
    match field("cls").filter(|_| field("avail") == Some("True"))? {
        "NetworkSerialPort" => {
            let scheme = if field("protocol") == Some("raw") { "socket" } else { "rfc2217" };
            Some(format!("{scheme}://{}", address(field("host")?, field("port")?)))
        }
        "NetworkService" => Some(address(field("address")?, field("port").unwrap_or("22"))),
        _ => field("url").or(field("path")).map(Into::into),
    }
}

impl Place {
    pub fn parse(shown: &str) -> Option<Place> {
        let mut parts = shown.split("\nAcquired resource '");
        let head = parts.next()?;
        let name = head.split_once("Place '")?.1.split_once("':")?.0.into();
        let tags = head.lines().find_map(|line| line.strip_prefix("  tags: ")).unwrap_or_default();
        let tags =
            tags.split(", ").filter_map(|tag| tag.split_once('=')).map(|(key, value)| (key.into(), value.into()));
        let resources = parts.filter_map(|part| Some((part.split_once('\'')?.0.into(), value(part)?)));
        Some(Place { name, values: tags.chain(resources).collect() })
    }
}

/// Replaces each `${NAME}` outside the comment lines of `text`. The error is the first name that has no value.
pub fn fill<'a>(text: &str, value: impl Fn(&str) -> Option<&'a str>) -> Result<String, String> {
    let mut filled = String::new();
    for mut line in text.split_inclusive('\n') {
        let is_comment = line.trim_start().starts_with('#');
        while let Some((before, rest)) = line.split_once("${").filter(|_| !is_comment)
            && let Some((name, after)) = rest.split_once('}')
        {
            filled += before;
            filled += &value(name).ok_or(name)?.replace('\\', "\\\\").replace('"', "\\\"");
            line = after;
        }
        filled += line;
    }
    Ok(filled)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHOWN: &str = "Place 'one':
  tags: adapter=wh0802a, probe=E661
  matches:
    */one/*
Acquired resource 'link' (lab/one/NetworkSerialPort/link):
  {'acquired': 'one',
   'avail': True,
   'cls': 'NetworkSerialPort',
   'params': {'extra': {'path': '/dev/ttyACM0', 'proxy': 'lab', 'proxy_required': False},
              'host': 'lab',
              'port': 4711,
              'speed': 1000000}}
Acquired resource 'meter' (lab/one/NetworkService/meter):
  {'avail': True, 'cls': 'NetworkService', 'params': {'address': '::1', 'port': 5025, 'username': ''}}
Acquired resource 'camera' (lab/one/NetworkUSBVideo/camera):
  {'avail': False, 'cls': 'NetworkUSBVideo', 'params': {'path': '/dev/video0'}}
";

    #[test]
    fn resources_and_tags_fill_a_rig_file() {
        let place = Place::parse(SHOWN).unwrap();
        let fill = |text| fill(text, |name| place.values.get(name).map(String::as_str));
        assert_eq!(place.name, "one");
        assert_eq!(fill("# ${x}\n${link} ${meter} ${probe}").unwrap(), "# ${x}\nrfc2217://lab:4711 [::1]:5025 E661");
        assert_eq!(fill("${camera}"), Err("camera".into()));
    }
}
