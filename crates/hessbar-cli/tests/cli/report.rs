use std::process::Command;

use crate::support::*;

const MARKUP: &str = "<b>bold</b>&amp;";

fn report_with_markup_in_a_name() -> Folder {
    let model = format!(
        "ROWS\n N c\n G {MARKUP}\nCOLUMNS\n x c 2 {MARKUP} 1\n y c 3 {MARKUP} 1\nRHS\n {MARKUP} 1\nQUADOBJ\n x x 4\nENDATA"
    );
    let folder = Folder::with_model(&model);
    folder
        .run("solve model --report a.html")
        .shows(0, "optimal");
    folder
}

#[test]
fn the_page_stands_alone_and_names_stay_text() {
    let page = report_with_markup_in_a_name().read("a.html");
    assert!(
        page.contains(
            "<td>&lt;b&gt;bold&lt;/b&gt;&amp;amp;</td><td>&gt;= 1</td><td class=\"number\">3</td>"
        ),
        "{page}"
    );
    for absent in ["<b>", "<script", "src=", "href=", "url(", "NaN"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn the_page_shows_what_the_status_calls_for() {
    for (model, heading) in [
        (PORTFOLIO, "Convergence"),
        (INFEASIBLE, "Limits that cannot hold together"),
        (UNBOUNDED, "Variables that can move without limit"),
    ] {
        let folder = Folder::with_model(model);
        folder.run("solve model --report a.html");
        let page = folder.read("a.html");
        assert!(page.contains(&format!("<h2>{heading}</h2>")));
        assert_eq!(page.contains("Binding constraints"), model == PORTFOLIO);
    }
}

/// Measures the page as it is laid out, and leaves the findings in place of it.
const PROBE: &str = r#"<iframe src="a.html" width="420" onload="
    const page = this.contentDocument, root = page.documentElement;
    const lines = [...page.querySelectorAll('svg polyline')].filter(line => line.getBBox().width > 100);
    document.body.textContent = [
        'lines ' + lines.length,
        'verdict ' + this.contentWindow.getComputedStyle(page.querySelector('.verdict')).borderLeftWidth,
        'markup ' + page.querySelectorAll('b').length,
        'overflow ' + (root.scrollWidth - root.clientWidth),
    ].join(', ');
"></iframe>"#;

#[test]
fn chromium_draws_the_page_within_a_narrow_window() {
    let is_installed = |name: &&str| {
        Command::new(name)
            .arg("--version")
            .output()
            .is_ok_and(|output| output.status.success())
    };
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"]
        .into_iter()
        .find(is_installed)
    else {
        // Written past the test harness, which hides what a passing test prints.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped the report's browser test: no Chromium on PATH\n",
        )
        .unwrap();
        return;
    };
    let folder = report_with_markup_in_a_name();
    folder.write("probe.html", PROBE);
    let output = Command::new(browser)
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--allow-file-access-from-files",
            "--dump-dom",
        ])
        .arg(format!(
            "--user-data-dir={}",
            folder.path("profile").display()
        ))
        .arg(folder.path("probe.html"))
        .output()
        .unwrap();
    let findings = String::from_utf8_lossy(&output.stdout);
    assert!(
        findings.contains("lines 3, verdict 5px, markup 0, overflow 0"),
        "{output:?}"
    );
}
