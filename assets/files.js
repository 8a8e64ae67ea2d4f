// A button with data-file-to reads one small file, such as a list of events, and sends it as that request.
(() => {
  const LARGEST = 16 * 1024 * 1024;

  window.sendSmallFile = (file, request) => {
    const send = (content) => window.dash_clientside.requests.open({ [request]: { name: file.name, content } });
    if (file.size > LARGEST) return send(null);
    const reader = new FileReader();
    reader.onloadend = () => send(reader.error ? null : (reader.result.split("base64,")[1] ?? ""));
    reader.readAsDataURL(file);
  };

  document.addEventListener("click", (event) => {
    const request = event.target.closest("[data-file-to]")?.dataset.fileTo;
    if (!request) return;
    const input = document.getElementById("small_file_input");
    input.value = "";
    input.onchange = () => input.files.length && window.sendSmallFile(input.files[0], request);
    input.click();
  });
})();
