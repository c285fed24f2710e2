document.getElementById("main")?.append("graphsaw");
