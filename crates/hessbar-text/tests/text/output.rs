use std::{fs, io};

use hessbar_text::{Cell, write_atomically, write_csv};

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    write_atomically(&path, |output| output.write_all(b"old")).unwrap();
    let failed = write_atomically(&path, |output| {
        output.write_all(b"half")?;
        Err(io::Error::other("disk full"))
    });
    assert_eq!(failed.unwrap_err().cause(), "cannot write: disk full");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let rows = [
        ("=1+1", -1.5),
        ("007", 1e-9),
        ("a,b", f64::INFINITY),
        ("é", -0.0),
    ];
    write_csv(
        &path,
        ["name", "value"],
        rows.map(|(name, value)| [Cell::Text(name), Cell::Number(value)]),
    )
    .unwrap();
    let expected = "\u{feff}name,value\n'=1+1,-1.5\n'007,1e-9\n\"a,b\",\né,0.0\n";
    assert_eq!(fs::read_to_string(&path).unwrap(), expected);
}
