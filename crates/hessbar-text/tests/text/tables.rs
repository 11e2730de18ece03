use hessbar_text::{Column, Error, Table, Text};

const COLUMNS: [Column; 3] = [
    Column::required(&["from", "origin"]),
    Column::required(&["free_flow_time"]),
    Column::optional(&["toll"]),
];

fn times(content: &str) -> Result<Vec<f64>, Error> {
    let text = Text::new("t.csv", content)?;
    Table::new(&text, &COLUMNS)?
        .rows()
        .map(|row| row.number(1))
        .collect()
}

#[test]
fn ordinary_files_read_like_the_clean_one() {
    for content in [
        "from,free_flow_time\na,1.5\nb,1234\n",
        "sep=;\nLinks, 2020\n\nFree Flow Time (min);note;ORIGIN\r\n1,5;;a\r\n;;\r\n1.234;x;b",
        "from\tfree-flow time\n# two links\na\t 1.5 \nfrom\tfree-flow time\nb\t1,234\t\n",
        "from,free_flow_time\n\"a\nb\",\"1,5\"\nb,1 234\n",
    ] {
        assert_eq!(times(content), Ok(vec![1.5, 1234.0]), "{content}");
    }
    assert_eq!(times("from,free_flow_time\na,1.234"), Ok(vec![1.234]));
}

#[test]
fn faults_name_the_line_and_the_cause() {
    for (content, message) in [
        (
            "from;free_flow_time\n\na;1.234\n",
            "t.csv:3: free_flow_time is \"1.234\", which could be 1.234 or 1234",
        ),
        (
            "from,free_flow_time\n\"a\nb\",1\n\nc,x\n",
            "t.csv:5: free_flow_time is \"x\", which is not a number",
        ),
        (
            "from,free_flow_time\na,1,5\n",
            "t.csv:2: the row has 3 fields and the header 2",
        ),
        (
            "from,free_flow_time\na\n",
            "t.csv:2: free_flow_time is empty",
        ),
        (
            "free_flow_time,from\n1,\"a\n2,b\n",
            "t.csv:2: a quotation mark is not closed",
        ),
        (
            "title\nfrom,time\n",
            "t.csv:2: the header lacks a column; name it one of: free_flow_time",
        ),
        (
            "from,origin,free_flow_time\n",
            "t.csv:1: the columns \"from\" and \"origin\" could both be from",
        ),
        (
            "1,2\n",
            "t.csv: no header row names the columns from, free_flow_time",
        ),
    ] {
        let error = times(content).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
