from exemplar.worker.server import serve

serve()
